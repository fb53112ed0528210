import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "../basics/json.ts";
import { invalid, quoted, Refusal } from "../basics/refusal.ts";
import { isAnyCutOff } from "../routing/mutes.ts";
import {
  hasSecret,
  kindNamed,
  kindOf,
  SOURCE_NAME,
  SOURCE_NAME_HINT,
  type Source,
  type SourceSettings,
  secretsOf,
  sourceSchema,
} from "../sources/source.ts";
import { reconsiderHolds } from "../store/hold-timers.ts";
import { forgetSource } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import { type Defaults, withDefaults } from "./defaults.ts";
import { pausedAt } from "./pause.ts";
import { NAMESPACE, PausesAndMutes, type Quieting } from "./pauses-and-mutes.ts";
import { check, describe, parsed } from "./problems.ts";
import { type Rotation, retiredHashes, rotated, secretsInForce } from "./rotation.ts";
import type { ConfiguredSources } from "./source-files.ts";
import { checkLoginIsGivenAgain } from "./stored-logins.ts";
import { changedSettings, checkGivenWhileRunning, type Written, writtenOf } from "./written.ts";

/** What was done to a source while running. */
interface Changes extends Rotation, Quieting {
  /** Of a source that is not in the file, as they were given. */
  settings?: JsonObject;
  changeId?: string;
}

/** `defaults` are for the stored sources. Those of the file have them already. */
type FromFile = ConfiguredSources & { defaults?: Defaults };

/** A stored source whose settings this version refuses. It does nothing until it is mended. */
export interface BrokenSource {
  name: string;
  kind: string;
  paused?: boolean;
  /** What is wrong with its settings. */
  broken: string;
}

const VERSION = ["sources:version", "version"] as const;

export function newSecret(): string {
  return randomBytes(20).toString("hex");
}

function settingsOf({ settings, secret }: Changes): JsonObject | undefined {
  return secret === undefined ? settings : { ...settings, secret };
}

/** The sources that exist now: those of the file, and those added while running. A name in the file wins. */
export class SourceRegistry extends PausesAndMutes {
  readonly #store: Storage;
  readonly #onBroken?: (source: BrokenSource) => void;
  #configured: Map<string, SourceSettings>;
  #fromFiles: ConfiguredSources["fromFiles"];
  #defaults: Defaults | undefined;
  #sources = new Map<string, Source>();
  #broken = new Map<string, BrokenSource>();
  #changed = new Map<string, Changes>();
  #version: unknown;
  #loading: Promise<void> = Promise.resolve();
  /** Is called after each load, so that the leader can act on a change at once. */
  onLoad: (() => void) | undefined;

  constructor(store: Storage, { sources, fromFiles, defaults }: FromFile, onBroken?: (source: BrokenSource) => void) {
    super(store);
    this.#store = store;
    this.#onBroken = onBroken;
    this.#configured = new Map(Object.entries(sources));
    this.#fromFiles = fromFiles;
    this.#defaults = defaults;
  }

  get(name: string): Source | undefined {
    return this.#sources.get(name);
  }

  all(): Source[] {
    return [...this.#sources.values()];
  }

  /** Broken sources are not among `all`. */
  broken(): BrokenSource[] {
    return [...this.#broken.values()];
  }

  /** Changes whenever any replica changes a source. */
  get version(): unknown {
    return this.#version;
  }

  get defaults(): Defaults | undefined {
    return this.#defaults;
  }

  isInFile(name: string): boolean {
    return this.#configured.has(name);
  }

  reconfigure({ sources, fromFiles, defaults }: FromFile): Promise<void> {
    this.#configured = new Map(Object.entries(sources));
    this.#fromFiles = fromFiles;
    this.#defaults = defaults;
    return this.load();
  }

  /** Takes up what another replica changed. */
  async refresh(): Promise<void> {
    if ((await this.#store.entries(VERSION[0]).get(VERSION[1])) !== this.#version) await this.load();
  }

  load(): Promise<void> {
    this.#loading = this.#loading.catch(() => {}).then(() => this.#load());
    return this.#loading;
  }

  async #load(): Promise<void> {
    const version = await this.#store.entries(VERSION[0]).get(VERSION[1]);
    const changed = await this.#store.entries(NAMESPACE).list<Changes>();
    const sources = new Map<string, Source>();
    const broken = new Map<string, BrokenSource>();
    for (const name of new Set([...this.#configured.keys(), ...changed.keys()])) {
      const changes = changed.get(name) ?? {};
      const source = this.#sourceOf(name, changes);
      if (!source) continue;
      if ("broken" in source) {
        if (source.broken !== this.#broken.get(name)?.broken) this.#onBroken?.(source);
        broken.set(name, source);
        continue;
      }
      // Jobs know a source by its object, so an unchanged one keeps it.
      const earlier = this.#sources.get(name);
      sources.set(name, earlier && isDeepStrictEqual(earlier, source) ? earlier : source);
      if (changes.replaces && !changes.retired) await this.#noteRetired(name, changes);
    }
    [this.#sources, this.#broken, this.#changed, this.#version] = [sources, broken, changed, version];
    this.takeUp([...changed].filter(([name]) => sources.has(name) || broken.has(name)));
    this.onLoad?.();
  }

  /** Undefined if the source was removed from the file, and only its stored changes are left. */
  #sourceOf(name: string, changes: Changes): Source | BrokenSource | undefined {
    const [{ settings }, paused] = [changes, pausedAt(changes, Date.now())];
    const inFile = this.#configured.get(name);
    if (inFile)
      return {
        ...inFile,
        ...this.#fromFiles?.get(name),
        ...("secret" in inFile && { secret: secretsInForce(changes, inFile.secret) }),
        name,
        paused,
      };
    if (!settings) return undefined;
    const { value, problems } = check(sourceSchema, withDefaults(settingsOf(changes), this.#defaults));
    if (value) return { ...value, name, paused };
    return { name, kind: String(settings.kind), paused, broken: problems.map(describe).join(" ") };
  }

  /** Spells out a rotation that version 0.1.0 stored, while the file still shows which secrets it replaced. */
  async #noteRetired(name: string, seen: Changes): Promise<void> {
    const retired = retiredHashes(seen, secretsOf(this.#configured.get(name)));
    if (retired.length === 0) return;
    const noted = this.#store.write(async (transaction) => {
      const entries = transaction.entries(NAMESPACE);
      if (isDeepStrictEqual(await entries.get(name), seen)) await entries.set(name, { ...seen, retired });
    });
    // The sources must load on a full disk too, and the next load tries again.
    await noted.catch(() => {});
  }

  /** As `require`, but also gives a broken source, which can still be shown, changed and removed. */
  requireListed(name: string): Source | BrokenSource {
    const source = this.get(name) ?? this.#broken.get(name);
    if (!source) throw new Refusal("not_found", `There is no source named ${quoted(name)}.`);
    return source;
  }

  require(name: string): Source {
    const source = this.requireListed(name);
    if ("broken" in source)
      throw new Refusal("conflict", `The source ${quoted(name)} is broken: ${source.broken} Mend it or remove it.`);
    return source;
  }

  protected async changeStored(
    names: string | string[],
    change: (earlier: Changes) => Changes | undefined,
  ): Promise<void> {
    await this.#store.write(async (transaction) => {
      const entries = transaction.entries(NAMESPACE);
      for (const name of [names].flat()) {
        const earlier = (await entries.get<Changes>(name)) ?? {};
        const changes = change(earlier);
        // Also before a source is added, since work that was under way may have stored something after a removal.
        const isGone = !changes?.settings && !this.isInFile(name);
        if (isGone || (changes?.settings && !earlier.settings)) await forgetSource(transaction, name);
        const hasNewSettings =
          !!earlier.settings && !!changes && !isDeepStrictEqual(earlier.settings, changes.settings);
        if (hasNewSettings || isAnyCutOff(earlier.mutes ?? [], changes?.mutes ?? [], Date.now()))
          reconsiderHolds(transaction, name);
        const isEmpty = Object.values(changes ?? {}).every((value) => value === undefined);
        await (isEmpty ? entries.delete(name) : entries.set(name, changes));
      }
      await transaction.entries(VERSION[0]).set(VERSION[1], randomBytes(8).toString("hex"));
    });
    await this.load();
  }

  /** Removes the state of each source that the file no longer has, and gives their names. */
  async forgetRemoved(withState: Set<string>): Promise<string[]> {
    const isGone = (name: string): boolean => !this.isInFile(name) && !this.#changed.get(name)?.settings;
    const quieted = [...this.#changed].flatMap(([name, { paused, pause, mutes }]) =>
      paused || pause || mutes ? name : [],
    );
    const gone = [...new Set([...withState, ...quieted])].filter(isGone);
    if (gone.length > 0)
      await this.changeStored(gone, (earlier) => {
        // Another replica may just have added the source.
        if (earlier.settings) return earlier;
        // A secret that was rotated out must stay out if the source comes back with it.
        return earlier.secret ? { ...earlier, paused: undefined, pause: undefined, mutes: undefined } : undefined;
      });
    return gone;
  }

  /** A source that is reached over HTTP gets a fresh secret. */
  async add(name: string, settings: { kind?: unknown }, changeId?: string): Promise<Source> {
    if (!SOURCE_NAME.test(name)) throw invalid(`${quoted(name)} ${SOURCE_NAME_HINT}`);
    checkGivenWhileRunning(settings, settings.kind);
    const changes = {
      settings: settings as JsonObject,
      changeId,
      secret: hasSecret(kindNamed(settings.kind)) ? newSecret() : undefined,
    };
    const [problem] = check(sourceSchema, withDefaults(settingsOf(changes), this.#defaults)).problems;
    if (problem) throw invalid(describe(problem));
    await this.changeStored(name, (earlier) => {
      if (changeId && earlier.changeId === changeId) return earlier;
      if (earlier.settings || this.isInFile(name))
        throw new Refusal("conflict", `There is a source named ${quoted(name)} already.`);
      return changes;
    });
    return this.require(name);
  }

  /** A source's settings as they were given. Those of the file may hold secrets. */
  written(name: string): Written {
    const inFile = this.#configured.get(name);
    const given = this.#changed.get(name)?.settings ?? {};
    return writtenOf(inFile) ?? { asWritten: given, expanded: given };
  }

  /** The source as it would be with these changes. */
  withChanges(name: string, changes: object): Source {
    const source = this.require(name);
    const settings = {
      ...changedSettings(this.written(name).expanded, changes, source),
      ...("secret" in source && { secret: source.secret }),
    };
    const value = parsed(sourceSchema, withDefaults(settings, this.#defaults));
    const { files, schema } = kindOf(source);
    const fromFiles = Object.entries(source).filter(([key]) => files?.settings.includes(key) || !(key in schema.shape));
    return { ...value, ...Object.fromEntries(fromFiles), name };
  }

  requireChangeable(name: string): Source | BrokenSource {
    if (this.isInFile(name))
      throw new Refusal("conflict", `The source ${quoted(name)} is in the configuration file. Change it there.`);
    return this.requireListed(name);
  }

  /** The source keeps its secret, its memory and its messages. */
  async change(name: string, changes: object): Promise<Source> {
    const source = this.requireChangeable(name);
    await this.changeStored(name, (earlier) => {
      const changed = { ...earlier, settings: changedSettings(earlier.settings ?? {}, changes, source) };
      checkLoginIsGivenAgain(earlier.settings ?? {}, changed.settings, changes as JsonObject);
      parsed(sourceSchema, withDefaults(settingsOf(changed), this.#defaults));
      return changed;
    });
    return this.require(name);
  }

  async rotate(name: string, changeId?: string): Promise<Source> {
    if (!("secret" in this.require(name))) throw invalid(`The source ${quoted(name)} has no secret.`);
    const [inFile, secret] = [secretsOf(this.#configured.get(name)), newSecret()];
    await this.changeStored(name, (earlier) =>
      changeId && earlier.changeId === changeId
        ? earlier
        : { ...earlier, ...rotated(earlier, inFile, secret), changeId },
    );
    return this.require(name);
  }

  async remove(name: string): Promise<void> {
    this.requireListed(name);
    if (this.isInFile(name))
      throw new Refusal(
        "conflict",
        `The source ${quoted(name)} is in the configuration file. Remove it there, or pause it.`,
      );
    await this.changeStored(name, () => undefined);
  }
}
