import { CLOCK_TOLERANCE_MS } from "../../../basics/clock.ts";
import { DAY_MS, SECOND_MS } from "../../../basics/time.ts";
import type { Signal, SourceMemory, Timer } from "../../../causes/plan.ts";
import type { Properties } from "../../../protocol/types.ts";
import { seriesName } from "../identity.ts";
import type { Identified } from "../observation.ts";
import { recall } from "../recall.ts";
import type { DeviceSource } from "../settings.ts";
import { type Check, keyOf } from "./checks.ts";
import { earlierKeyOf, earlierLimitOf } from "./earlier-keys.ts";
import { matchingsOf, type Verdict, type Watched } from "./watch.ts";
import { wordsOf } from "./words.ts";

const MEMORY_MS = 365 * DAY_MS;
/** A device's time is cut to the second and was taken before the report travelled, so it lags behind Causeway's. */
const LAG_MS = 5 * SECOND_MS;
const SET_BACK_AFTER_MS = 60 * SECOND_MS;

/** An alert that is open under an earlier key, and the check that now follows it. */
interface Inherited {
  key: string;
  about: string;
  limit: string;
  heir: string;
}

/** The newest reading of a watched quantity. */
interface Newest {
  /** A reading from before this time is older. */
  at: number;
  valueHash: string;
  /** The checks that found it well. They have no open alert, so another good reading needs no signal. */
  well?: string[];
  inherited?: Inherited[];
  /** An older reading that has come since: its own time, and when it came. */
  behind?: { sentAt: number; cameAt: number };
}

type WatchedObservation = Identified & { watched: Watched[] };

const newestKey = (thing: string): string => `newest ${thing}`;
const resolvedKey = (key: string): string => `resolved ${key}`;

/** A person has resolved the alert, so a broker's repeat of the reading that raised it must not raise it again. */
export async function noteResolved(key: string, memory: SourceMemory): Promise<Timer[]> {
  await memory.set(resolvedKey(key), true, MEMORY_MS);
  return [];
}

/** A time that was stored while the clock ran ahead would make every later reading look old. */
function isOlder(time: number, { at }: Newest, now: number): boolean {
  return at <= now + CLOCK_TOLERANCE_MS && time < Math.min(at, now);
}

/**
 * Whether an older reading is only late. If such readings go on at the pace of real time, the device's clock was set
 * back instead, and they must count. Notes in `newest` what that takes.
 */
function isLate(sentAt: number, newest: Newest, now: number): boolean {
  if (!isOlder(sentAt, newest, now)) return false;
  const { behind } = newest;
  const waitedMs = behind ? now - behind.cameAt : 0;
  const keepsPace = behind && Math.abs(sentAt - behind.sentAt - waitedMs) <= LAG_MS + waitedMs / 10;
  if (!keepsPace) newest.behind = { sentAt, cameAt: now };
  return !keepsPace || waitedMs < SET_BACK_AFTER_MS;
}

/** Turns one request's watched readings into signals. Each quantity's memory is read and written once. */
export class RuleSignals {
  readonly #source: string;
  readonly #checks: Check[];
  readonly #memory: SourceMemory;
  readonly #newest: Map<string, Newest | undefined>;
  readonly #now = Date.now();

  private constructor(settings: DeviceSource, memory: SourceMemory, newest: Map<string, Newest | undefined>) {
    this.#source = settings.name;
    this.#checks = matchingsOf(settings);
    this.#memory = memory;
    this.#newest = newest;
  }

  static async load(all: WatchedObservation[], settings: DeviceSource, memory: SourceMemory): Promise<RuleSignals> {
    const keys: string[] = [];
    for (const { watched } of all) for (const { thing } of watched) keys.push(newestKey(thing));
    return new RuleSignals(settings, memory, await recall<Newest>(keys, memory));
  }

  async #inheritedBy({ identity }: Identified, { name, verdicts }: Watched): Promise<Inherited[] | undefined> {
    const inherited: Inherited[] = [];
    for (const check of verdicts.map((verdict) => this.#checks[verdict.check] as Check)) {
      const limit = earlierLimitOf(check);
      if (name === undefined || limit === undefined || inherited.some((each) => each.limit === limit)) continue;
      const key = earlierKeyOf(identity.former.series, name, limit);
      const about = `${seriesName(identity.former)}: ${(name + limit).trim()}`;
      if (await this.#memory.isFiring(key)) inherited.push({ key, about, limit, heir: check.id });
    }
    return inherited.length > 0 ? inherited : undefined;
  }

  /** The open alert under an earlier key that this check follows. A check that finds it well is the last to do so. */
  async #followed(newest: Newest, check: Check, { standing }: Verdict): Promise<Inherited | undefined> {
    const isHeir = ({ heir }: Inherited): boolean => heir === check.id || !this.#checks.some(({ id }) => id === heir);
    const inherited = newest.inherited?.find((each) => each.limit === earlierLimitOf(check) && isHeir(each));
    if (!inherited) return undefined;
    const isOpen = await this.#memory.isFiring(inherited.key);
    const others = newest.inherited?.filter((each) => each !== inherited) ?? [];
    newest.inherited = isOpen && standing === "firing" ? [...others, { ...inherited, heir: check.id }] : others;
    return isOpen ? inherited : undefined;
  }

  /**
   * How each check stands after one observation. `properties` is its data, where no reading takes that to the room.
   * A repeat is a reading that came before: a new rule may learn from it, and it overrules nothing.
   */
  async of(observation: WatchedObservation, properties: Properties | undefined, isRepeat: boolean): Promise<Signal[]> {
    const [now, sentAt] = [this.#now, observation.origin.observed_at];
    const observedAt = sentAt === undefined ? undefined : Math.min(sentAt, now);
    const signals: Signal[] = [];
    for (const watched of observation.watched) {
      const { thing, valueHash } = watched;
      const before = this.#newest.get(newestKey(thing));
      if (before && (isRepeat ? before.valueHash !== valueHash : isLate(observedAt ?? now, before, now))) continue;
      const at = sentAt !== undefined && sentAt <= now ? sentAt : now - LAG_MS;
      const inherited = before ? before.inherited : await this.#inheritedBy(observation, watched);
      const newest = { at: isRepeat ? (before?.at ?? 0) : at, valueHash, inherited, well: [] as string[] };
      this.#newest.set(newestKey(thing), newest);
      for (const verdict of watched.verdicts) {
        const check = this.#checks[verdict.check] as Check;
        const earlier = newest.inherited && (await this.#followed(newest, check, verdict));
        const key = earlier?.key ?? keyOf(check, thing);
        if (isRepeat && (await this.#memory.get(resolvedKey(key)))) continue;
        if (verdict.standing === "well" && !earlier) {
          newest.well.push(check.id);
          if (before?.well?.includes(check.id)) continue;
        }
        const { cause, subject, reason } = wordsOf(check, verdict, watched, observation, this.#source);
        if (earlier) cause.origin.about = earlier.about;
        signals.push({
          kind: "signal",
          key,
          isFiring: verdict.standing === "firing",
          isInBetween: verdict.standing === "between",
          forMs: check.rule.for,
          observedAt,
          subject,
          reason,
          cause: { ...cause, properties },
        });
      }
    }
    return signals;
  }

  async save(): Promise<void> {
    for (const [key, newest] of this.#newest) await this.#memory.set(key, newest, MEMORY_MS);
  }
}
