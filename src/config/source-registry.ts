import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { digest } from "../basics/hash.ts";
import type { JsonObject } from "../basics/json.ts";
import { invalid, quoted, Refusal } from "../basics/refusal.ts";
import { HIDDEN } from "../secrets/patterns.ts";
import {
  hasSecret,
  kindNamed,
  kindOf,
  SOURCE_NAME,
  SOURCE_NAME_HINT,
  type Source,
  type SourceSettings,
  sourceSchema,
} from "../sources/source.ts";
import { memoryNamespace } from "../store/entries.ts";
import type { Storage } from "../store/store.ts";
import { check, describe } from "./problems.ts";
import { WRITTEN, type Written, withoutSecretSettings } from "./written.ts";

/** What was done to a source while running. */
interface Changes {
  /** Of a source that is not in the file, as they were given. */
  settings?: JsonObject;
  paused?: boolean;
  secret?: string;
  /** The file's secrets that `secret` stands in for. Once the file has others, those count again. */
  replaces?: string;
  changeId?: string;
}

const NAMESPACE = "sources";
const VERSION = ["sources:version", "version"] as const;

export function newSecret(): string {
  return randomBytes(20).toString("hex");
}

function settingsOf({ settings, secret }: Changes): ReturnType<typeof check<typeof sourceSchema>> {
  return check(sourceSchema, secret === undefined ? settings : { ...settings, secret });
}

function checkGivenWhileRunning(settings: object, kind: unknown): void {
  if ("secret" in settings) throw invalid("Leave the secret out: Causeway makes one.");
  const path = kindNamed(kind)?.paths?.find((key) => key in settings);
  if (path) throw invalid(`"${path}" names a file on the server, so only the configuration file can set it.`);
}

/** null removes a setting. A value that still is as an admin was shown it, with its secret hidden, changes nothing. */
function changedSettings(settings: JsonObject, changes: object, { kind, name }: Source): JsonObject {
  const shown: JsonObject = { ...withoutSecretSettings(settings), name };
  const real = Object.entries(changes).filter(([key, value]) => !isDeepStrictEqual(value, shown[key]));
  if (real.some(([key]) => key === "kind" || key === "name"))
    throw invalid("A source keeps its name and its kind. Add a new one instead.");
  const holdsHidden = (value: unknown): boolean => JSON.stringify(value ?? "").includes(HIDDEN);
  const [partial] =
    real.find(([key, value]) => holdsHidden(value) && !isDeepStrictEqual(shown[key], settings[key])) ?? [];
  if (partial) throw invalid(`${partial} still has ${HIDDEN} in it. To change it, write all of it.`);
  checkGivenWhileRunning(Object.fromEntries(real), kind);
  return Object.fromEntries(
    Object.entries({ ...settings, ...Object.fromEntries(real) }).filter(([, value]) => value !== null),
  ) as JsonObject;
}

const secretsDigest = (settings: SourceSettings | undefined): string | undefined =>
  settings && "secret" in settings ? digest(JSON.stringify(settings.secret)) : undefined;

/** The sources that exist now: those of the file, and those added while running. A name in the file wins. */
export class SourceRegistry {
  readonly #store: Storage;
  #configured: Map<string, SourceSettings>;
  #sources = new Map<string, Source>();
  #changed = new Map<string, Changes>();
  #version: unknown;
  #loading: Promise<void> = Promise.resolve();

  constructor(store: Storage, configured: Record<string, SourceSettings>) {
    this.#store = store;
    this.#configured = new Map(Object.entries(configured));
  }

  get(name: string): Source | undefined {
    return this.#sources.get(name);
  }

  all(): Source[] {
    return [...this.#sources.values()];
  }

  isInFile(name: string): boolean {
    return this.#configured.has(name);
  }

  reconfigure(configured: Record<string, SourceSettings>): Promise<void> {
    this.#configured = new Map(Object.entries(configured));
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
    for (const name of new Set([...this.#configured.keys(), ...changed.keys()])) {
      const changes = changed.get(name) ?? {};
      const inFile = this.#configured.get(name);
      const settings = inFile ?? settingsOf(changes).value;
      const rotated =
        changes.secret && changes.replaces && changes.replaces === secretsDigest(inFile)
          ? { secret: [changes.secret] }
          : {};
      const source = settings && { ...settings, ...rotated, name, paused: changes.paused };
      // Jobs know a source by its object, so an unchanged one keeps it.
      const earlier = this.#sources.get(name);
      if (source) sources.set(name, earlier && isDeepStrictEqual(earlier, source) ? earlier : source);
    }
    [this.#sources, this.#changed, this.#version] = [sources, changed, version];
  }

  require(name: string): Source {
    const source = this.get(name);
    if (!source) throw new Refusal("not_found", `There is no source named ${quoted(name)}.`);
    return source;
  }

  async #change(name: string, change: (earlier: Changes) => Changes | undefined): Promise<void> {
    await this.#store.write(async (transaction) => {
      const entries = transaction.entries(NAMESPACE);
      const changes = change((await entries.get<Changes>(name)) ?? {});
      if (changes) await entries.set(name, changes);
      else await Promise.all([entries.delete(name), transaction.entries(memoryNamespace(name)).clear()]);
      await transaction.entries(VERSION[0]).set(VERSION[1], randomBytes(8).toString("hex"));
    });
    await this.load();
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
    const [problem] = settingsOf(changes).problems;
    if (problem) throw invalid(describe(problem));
    await this.#change(name, (earlier) => {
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
    return (inFile && WRITTEN.get(inFile)) ?? { asWritten: given, expanded: given };
  }

  /** The source as it would be with these changes. */
  withChanges(name: string, changes: object): Source {
    const source = this.require(name);
    const settings = {
      ...changedSettings(this.written(name).expanded, changes, source),
      ...("secret" in source && { secret: source.secret }),
    };
    const { value, problems } = check(sourceSchema, settings);
    if (!value) throw invalid(problems.map(describe).join(" "));
    const { paths, schema } = kindOf(source);
    const fromFiles = Object.entries(source).filter(([key]) => paths?.includes(key) || !(key in schema.shape));
    return { ...value, ...Object.fromEntries(fromFiles), name };
  }

  /** The source keeps its secret, its memory and its messages. */
  async change(name: string, changes: object): Promise<Source> {
    const source = this.require(name);
    if (this.isInFile(name))
      throw new Refusal("conflict", `The source ${quoted(name)} is in the configuration file. Change it there.`);
    await this.#change(name, (earlier) => {
      const changed = { ...earlier, settings: changedSettings(earlier.settings ?? {}, changes, source) };
      const { problems } = settingsOf(changed);
      if (problems.length > 0) throw invalid(problems.map(describe).join(" "));
      return changed;
    });
    return this.require(name);
  }

  async setPaused(name: string, paused: boolean): Promise<Source> {
    this.require(name);
    await this.#change(name, (earlier) => ({ ...earlier, paused }));
    return this.require(name);
  }

  async rotate(name: string, changeId?: string): Promise<Source> {
    if (!("secret" in this.require(name))) throw invalid(`The source ${quoted(name)} has no secret.`);
    const fresh = { secret: newSecret(), replaces: secretsDigest(this.#configured.get(name)), changeId };
    await this.#change(name, (earlier) =>
      changeId && earlier.changeId === changeId ? earlier : { ...earlier, ...fresh },
    );
    return this.require(name);
  }

  async remove(name: string): Promise<void> {
    this.require(name);
    if (this.isInFile(name))
      throw new Refusal(
        "conflict",
        `The source ${quoted(name)} is in the configuration file. Remove it there, or pause it.`,
      );
    await this.#change(name, () => undefined);
  }
}
