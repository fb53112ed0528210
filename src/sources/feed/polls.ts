import { CLOCK_TOLERANCE_MS, monotonicNow } from "../../basics/clock.ts";
import { messageOf } from "../../basics/refusal.ts";
import { SECOND_MS } from "../../basics/time.ts";
import type { Plan } from "../../causes/plan.ts";
import { type Background, type LeaderContext, OWN_TIMER } from "../background.ts";
import { outageOf } from "./failing.ts";
import { fetchFeed } from "./fetch-feed.ts";
import { dueAt, FEED_KEY, type FeedState, stateOf } from "./poll-state.ts";
import { recordFetch } from "./record-fetch.ts";
import type { FeedSource } from "./settings.ts";

const PARALLEL_POLLS = 8;

/** A feed's timer puts it in line, and its poll sets the timer anew. The most overdue go first, so all get their turn. */
export function pollFeeds(context: LeaderContext<FeedSource>): Background<FeedSource> {
  const { sources, memoryOf, log, signal, noteOutage } = context;
  /** The time at which each feed in the line was due, by its name. */
  const line = new Map<string, number>();
  const polling = new Set<string>();
  /** On the monotonic clock. It keeps a feed from being fetched again and again while its polls can't be stored. */
  const startedAt = new WeakMap<FeedSource, number>();
  const storedState = async (source: FeedSource): Promise<FeedState> =>
    stateOf(await memoryOf(source).get<FeedState>(FEED_KEY), source);

  const poll = async (source: FeedSource): Promise<void> => {
    // Timers fire on the second, so a poll that counted from a moment later would come a second late each time.
    const now = Math.floor(Date.now() / SECOND_MS) * SECOND_MS;
    const { conditions } = await storedState(source);
    await recordFetch(await fetchFeed(source, conditions, context), source, context, now);
    noteOutage(source, outageOf(source, await storedState(source)));
  };

  const startPolls = (): void => {
    if (signal.aborted || line.size === 0 || polling.size === PARALLEL_POLLS) return;
    const running = new Map(sources().map((source) => [source.name, source.paused ? undefined : source]));
    for (const [name] of [...line].sort(([, one], [, other]) => one - other)) {
      if (polling.size === PARALLEL_POLLS) return;
      line.delete(name);
      const source = running.get(name);
      if (!source) continue;
      polling.add(name);
      startedAt.set(source, monotonicNow());
      poll(source)
        .catch((error: unknown) => {
          if (!signal.aborted)
            log.warn({ source: name, reason: messageOf(error) }, "A feed's entries could not be stored");
        })
        .finally(() => {
          polling.delete(name);
          startPolls();
        });
    }
  };

  return {
    async onTimer({ now, warnOfClock }, source) {
      if (source.paused) return { causes: [] };
      const again = (dueAt: number): Plan => ({ causes: [], timers: [{ key: OWN_TIMER, dueAt }] });
      // The poll that is under way may be of other settings, so the timer looks again after it.
      if (polling.has(source.name)) return again(now + SECOND_MS);
      const state = await storedState(source);
      noteOutage(source, outageOf(source, state));
      const wasAhead = state.polledAt > now + CLOCK_TOLERANCE_MS;
      if (wasAhead) warnOfClock(state.polledAt);
      const due = wasAhead ? now : dueAt(state, source);
      if (due > now) return again(due);
      const restMs = (startedAt.get(source) ?? -Infinity) + source.every - SECOND_MS - monotonicNow();
      if (restMs > 0) return again(now + restMs);
      line.set(source.name, due);
      // The other feeds that are due in this round join the line first.
      setImmediate(startPolls);
      return again(now + source.every);
    },
  };
}
