import { CLOCK_TOLERANCE_MS, monotonicNow } from "../basics/clock.ts";
import { messageOf } from "../basics/refusal.ts";
import { HOUR_MS } from "../basics/time.ts";
import type { Plan, Planner, Timer } from "../causes/plan.ts";
import type { Log } from "../log.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Poster } from "../pipeline/submission.ts";
import { allEnded, type Background, type DueTimer, OWN_TIMER } from "../sources/background.ts";
import { alertHooksOf, type Source } from "../sources/source.ts";
import { HOLD_TIMERS, reconsiderHolds } from "../store/hold-timers.ts";
import { fireAlertTimers, isAlertTimer, resetAlertTimers } from "./alert-timers.ts";
import { type ReleaseParts, releaseDue } from "./releases.ts";
import { Watch } from "./watch.ts";

export interface LoopParts extends ReleaseParts {
  pipeline: Pipeline;
  log: Log;
  sources: ReleaseParts["sources"] & { version?: unknown };
  /** What has alerts, and is no source. */
  otherOwners?: Poster[];
  backgroundOf(owner: Poster): Background<Source> | undefined;
  /** For an owner that fires its due timers by itself, and need not hear of gaps. Undefined for any other owner. */
  firingOf?(owner: string): (() => Promise<void>) | undefined;
  /** Tells such owners that the clock has stepped back from a later time. */
  onClockBack?(clockWasAt: number): Promise<void>;
}

/** Rounds come every second. One that is further off, by either clock, follows a freeze or a jump of the clock. */
const LONGEST_ROUND_MS = 2500;
const TIMERS_PER_STEP = 100;
/** A replica whose clock runs ahead holds messages for too long, and the leader notices no gap then. */
const RECONSIDER_EVERY_MS = HOUR_MS;
const NEVER = Number.MAX_SAFE_INTEGER;

/** Fires the timers that are due. Sources are served side by side, so a slow or failing one holds up no other. */
export class TimerLoop {
  readonly #parts: LoopParts;
  readonly #watches = new Map<string, Watch>();
  readonly #serving = new Map<string, Promise<void>>();
  /** The sources whose held messages have not been judged by their present settings. */
  readonly #changed = new Set<string>();
  readonly #failures = new Map<string, string>();
  #lastRound: { at: number; monotonicAt: number } | undefined;
  #sourcesVersion: unknown;
  #reconsideredAt = -Infinity;
  #hasWarnedOfClock = false;
  /** The time from which the clock stepped back, until `onClockBack` has dealt with it. */
  #clockWasAt: number | undefined;
  #isStopped = false;

  constructor(parts: LoopParts) {
    this.#parts = parts;
  }

  /** Is called every second on the leader. What it starts goes on after it has returned. */
  async round(): Promise<void> {
    const [at, monotonicAt] = [Date.now(), monotonicNow()];
    const names = new Set(await this.#parts.store.timers.sourcesWithDue(at));
    const last = this.#lastRound ?? { at, monotonicAt };
    const latest = this.#lastRound?.at ?? (await this.#parts.store.messages.list({ limit: 1 }))[0]?.received_at ?? 0;
    if (latest > at + CLOCK_TOLERANCE_MS) {
      this.#warnOfClock(latest);
      this.#clockWasAt = Math.max(latest, this.#clockWasAt ?? 0);
    }
    this.#followClock();
    this.#lastRound = { at, monotonicAt };
    const gapMs = Math.max(Math.abs(at - last.at), monotonicAt - last.monotonicAt);
    await this.#followSources();
    for (const [name, watch] of this.#watches) {
      if (gapMs > LONGEST_ROUND_MS) watch.interrupt(gapMs);
      if (watch.gapMs > 0) names.add(name);
    }
    for (const name of names) this.#start(name);
    await this.#followHolds(gapMs > LONGEST_ROUND_MS);
  }

  #followClock(): void {
    const clockWasAt = this.#clockWasAt;
    if (clockWasAt === undefined) return;
    this.#run("the clock", "the clock", async () => {
      await this.#parts.onClockBack?.(clockWasAt);
      if (this.#clockWasAt === clockWasAt) this.#clockWasAt = undefined;
    });
  }

  /** After a gap, every source's held messages are judged again. A source may be gone and still have some. */
  async #followHolds(isAfterGap: boolean): Promise<void> {
    const { store } = this.#parts;
    for (const name of await store.timers.sourcesWithDueHolds(Date.now())) this.#startRelease(name);
    if (isAfterGap) this.#reconsideredAt = -Infinity;
    const isForAll = monotonicNow() - this.#reconsideredAt >= RECONSIDER_EVERY_MS;
    if (!isForAll && this.#changed.size === 0) return;
    const holders = [...(await store.timers.sourcesWithKey(HOLD_TIMERS.end))];
    await allEnded(holders.flatMap((name) => (isForAll || this.#changed.has(name) ? this.#reconsider(name) : [])));
    this.#changed.clear();
    if (isForAll) this.#reconsideredAt = monotonicNow();
  }

  async #reconsider(name: string): Promise<void> {
    await this.#parts.store.write(async (transaction) => reconsiderHolds(transaction, name));
    this.#startRelease(name);
  }

  async idle(): Promise<void> {
    while (this.#serving.size > 0) await Promise.all(this.#serving.values());
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    return this.idle();
  }

  /** A source that was changed, paused or resumed is another object, and is watched anew. */
  async #followSources(): Promise<void> {
    const owners = [...this.#parts.sources.all(), ...(this.#parts.otherOwners ?? [])];
    const sources = new Map(owners.map((source) => [source.name, source]));
    for (const [name, watch] of this.#watches) if (sources.get(name) !== watch.source) this.#watches.delete(name);
    for (const [name, source] of sources) {
      if (this.#watches.has(name)) continue;
      this.#watches.set(name, new Watch(source));
      this.#changed.add(name);
    }
    const { version } = this.#parts.sources;
    if (version === this.#sourcesVersion) return;
    // Another replica may have removed a source and added it again, which takes its timer and leaves its object here.
    const withOwnTimer = await this.#parts.store.timers.sourcesWithKey(OWN_TIMER);
    for (const [name, watch] of this.#watches) if (!withOwnTimer.has(name)) watch.gapMs = Infinity;
    this.#sourcesVersion = version;
  }

  #start(name: string): void {
    const watch = this.#watches.get(name);
    // Another replica may know a source that this one doesn't, so its timers are put aside and not deleted.
    const putAside = (): Promise<void> => this.#parts.store.write(({ timers }) => timers.move(name, -NEVER, NEVER));
    // While the source's timers can't be stored, its senders are refused too.
    const onFailure = (): void => watch?.interrupt(LONGEST_ROUND_MS);
    const serve = (): Promise<void> => (watch ? this.#serve(watch) : putAside());
    this.#run(name, name, this.#parts.firingOf?.(name) ?? serve, onFailure);
  }

  #startRelease(name: string): void {
    this.#run(`holds of ${name}`, name, () => releaseDue(name, this.#parts, () => this.#isStopped));
  }

  /** Starts a task, unless it is running already. */
  #run(task: string, source: string, work: () => Promise<void>, onFailure?: () => void): void {
    if (this.#serving.has(task) || this.#isStopped) return;
    const ended = work().then(
      () => void this.#failures.delete(task),
      (error: unknown) => {
        const reason = messageOf(error);
        if (this.#failures.get(task) !== reason && !this.#isStopped)
          this.#parts.log.warn({ source, reason }, "A timer failed, and will fire again");
        this.#failures.set(task, reason);
        onFailure?.();
      },
    );
    this.#serving.set(
      task,
      ended.finally(() => this.#serving.delete(task)),
    );
  }

  async #serve(watch: Watch): Promise<void> {
    const { store, pipeline } = this.#parts;
    const { gapMs, interruptions } = watch;
    const source = watch.source as Source;
    const { onTimer, longestWaitMs } = this.#parts.backgroundOf(source) ?? {};
    const hooks = alertHooksOf(source);
    const now = Date.now();
    const planFor = async (timer: Timer, gapMs: number): Promise<Plan | Planner> => {
      const due: DueTimer = { ...timer, now, gapMs, listenedMs: watch.listenedMs, warnOfClock: this.#warnOfClock };
      return (await onTimer?.(due, source)) ?? { causes: [] };
    };
    if (gapMs > 0) {
      const longest = longestWaitMs?.(source);
      if (longest !== undefined) await store.write(({ timers }) => timers.move(source.name, Date.now() + longest, now));
      if (onTimer) await pipeline.accept(source, [await planFor({ key: OWN_TIMER, dueAt: now }, gapMs)]);
      await resetAlertTimers(source, hooks, this.#parts, now);
      if (watch.interruptions === interruptions) watch.gapMs = 0;
    }
    while (!this.#isStopped && watch.gapMs === 0 && this.#watches.get(source.name) === watch) {
      const due = await store.timers.due(source.name, now, TIMERS_PER_STEP);
      const ofKind = due.filter((timer) => !isAlertTimer(timer));
      await allEnded(ofKind.map(async (timer) => pipeline.accept(source, [await planFor(timer, 0)], { timer })));
      await fireAlertTimers(due, source, hooks, this.#parts);
      if (due.length < TIMERS_PER_STEP) return;
    }
  }

  readonly #warnOfClock = (stored: number): void => {
    if (this.#hasWarnedOfClock) return;
    this.#hasWarnedOfClock = true;
    this.#parts.log.warn(
      { stored: new Date(stored).toJSON() },
      "The clock is behind a time that Causeway stored, so it was wrong then or is wrong now. Causeway goes on",
    );
  };
}
