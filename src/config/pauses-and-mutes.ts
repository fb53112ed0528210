import { isDeepStrictEqual } from "node:util";
import type { Mute } from "../routing/holds.ts";
import { withMute } from "../routing/mutes.ts";
import type { Source } from "../sources/source.ts";
import type { Storage } from "../store/store.ts";
import { hasRunOut, type Pause, type Pausing, pausedAt, withoutPause, withPause } from "./pause.ts";

/** A source's entry here has its pause and its mutes, beside all else that was done to it while running. */
export const NAMESPACE = "sources";

export interface Quieting extends Pausing {
  mutes?: Mute[];
}

const NO_MUTES: Mute[] = [];

function withoutExpired(changes: Quieting, now: number): Quieting {
  const mutes = changes.mutes?.filter(({ until }) => until > now);
  return { ...changes, paused: pausedAt(changes, now), mutes: mutes?.length ? mutes : undefined };
}

/** The part of the source registry that pauses and mutes. The registry loads and stores the entries. */
export abstract class PausesAndMutes {
  readonly #store: Storage;
  #loaded = new Map<string, Quieting>();
  #mutes = new Map<string, Mute[]>();

  constructor(store: Storage) {
    this.#store = store;
  }

  abstract load(): Promise<void>;
  abstract require(name: string): Source;
  abstract requireListed(name: string): unknown;
  /** Changes the entries in one write, and has every replica load them. */
  protected abstract changeStored(names: string | string[], change: (earlier: Quieting) => Quieting): Promise<void>;

  /** Is called after each load, with the entries of the sources that exist. */
  protected takeUp(entries: [name: string, Quieting][]): void {
    const mutes = new Map<string, Mute[]>();
    for (const [name, { mutes: stored }] of entries)
      if (stored) mutes.set(name, isDeepStrictEqual(this.mutesOf(name), stored) ? this.mutesOf(name) : stored);
    [this.#loaded, this.#mutes] = [new Map(entries), mutes];
  }

  /** The same objects until they change, so that their matchers are compiled once. One may just have run out. */
  mutesOf(name: string): Mute[] {
    return this.#mutes.get(name) ?? NO_MUTES;
  }

  allMutes(): (Mute & { source: string })[] {
    const now = Date.now();
    return [...this.#mutes].flatMap(([source, mutes]) =>
      mutes.flatMap((mute) => (mute.until > now ? { source, ...mute } : [])),
    );
  }

  /** Undefined unless the source has a pause that ends by itself. */
  pausedUntil(name: string): number | undefined {
    const changes = this.#loaded.get(name) ?? {};
    return pausedAt(changes, Date.now()) ? changes.pause?.until : undefined;
  }

  /** Reads the database, since counting what was dropped doesn't make the replicas load the sources anew. */
  async readPause(name: string): Promise<Pause | undefined> {
    return (await this.#store.entries(NAMESPACE).get<Quieting>(name))?.pause;
  }

  /** With `until`, the pause ends by itself at that time. */
  async setPaused(name: string, paused: boolean, until?: number): Promise<Source> {
    this.require(name);
    const now = Date.now();
    await this.changeStored(name, (earlier) => ({
      ...earlier,
      ...(paused ? withPause(earlier, now, until) : withoutPause(earlier, now)),
    }));
    return this.require(name);
  }

  /** Adds to the number of requests that each source has dropped in its pause. */
  noteDropped(counts: Map<string, number>): Promise<void> {
    return this.#store.write(async (transaction) => {
      const entries = transaction.entries(NAMESPACE);
      for (const [name, count] of counts) {
        const { pause, ...others } = (await entries.get<Quieting>(name)) ?? {};
        if (pause || others.paused)
          await entries.set(name, { ...others, pause: { ...pause, dropped: (pause?.dropped ?? 0) + count } });
      }
    });
  }

  /** Ends the pauses and clears the mutes that have run out. Every replica calls it each second. */
  async endExpired(): Promise<void> {
    const now = Date.now();
    const names = [...this.#loaded.keys()].filter(
      (name) => hasRunOut(this.#loaded.get(name) ?? {}, now) || this.mutesOf(name).some(({ until }) => until <= now),
    );
    if (names.length === 0) return;
    // Loading is enough to end a pause, so a pause ends on a full disk too.
    await this.load();
    await this.changeStored(names, (earlier) => withoutExpired(earlier, now));
  }

  #changeMutes(name: string, change: (mutes: Mute[]) => Mute[]): Promise<void> {
    const now = Date.now();
    return this.changeStored(name, (earlier) =>
      withoutExpired({ ...earlier, mutes: change(withoutExpired(earlier, now).mutes ?? []) }, now),
    );
  }

  async mute(name: string, mute: Mute): Promise<void> {
    this.require(name);
    await this.#changeMutes(name, (mutes) => withMute(mutes, mute));
  }

  async unmute(name: string, ids: string[]): Promise<void> {
    this.requireListed(name);
    await this.#changeMutes(name, (mutes) => mutes.filter(({ id }) => !ids.includes(id)));
  }
}
