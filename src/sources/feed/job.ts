import { messageOf } from "../../basics/refusal.ts";
import type { Job, JobContext } from "../job.ts";
import { fetchFeed } from "./fetch-feed.ts";
import { dueAt, FEED_KEY, type FeedState, stateOf } from "./poll-state.ts";
import { recordFetch } from "./record-fetch.ts";
import type { FeedSource } from "./settings.ts";

const PARALLEL_POLLS = 8;

/** Polls the most overdue feeds first, so that slow ones can't keep others from their turn. */
export function pollFeeds(context: JobContext<FeedSource>): Job {
  const { sources, memoryOf, log, signal } = context;
  const nextLook = new WeakMap<FeedSource, number>();
  const polling = new Set<string>();
  let latestTick = 0;

  const poll = async (source: FeedSource, now: number): Promise<void> => {
    const state = stateOf(await memoryOf(source).get<FeedState>(FEED_KEY), source);
    await recordFetch(await fetchFeed(source, state.conditions, context), source, context, now);
  };

  const startDue = (now: number): void => {
    const dueTime = (source: FeedSource): number => nextLook.get(source) ?? Infinity;
    const due = sources().filter((source) => !source.paused && !polling.has(source.name) && dueTime(source) <= now);
    for (const source of due
      .sort((one, other) => dueTime(one) - dueTime(other))
      .slice(0, PARALLEL_POLLS - polling.size)) {
      polling.add(source.name);
      nextLook.set(source, now + source.every);
      poll(source, now)
        .then(() => readDueTime(source))
        .catch(
          (error: unknown) =>
            signal.aborted ||
            log.warn({ source: source.name, reason: messageOf(error) }, "A feed's entries could not be stored"),
        )
        .finally(() => {
          polling.delete(source.name);
          if (!signal.aborted) startDue(latestTick);
        });
    }
  };

  const readDueTime = async (source: FeedSource): Promise<void> => {
    nextLook.set(source, dueAt(stateOf(await memoryOf(source).get<FeedState>(FEED_KEY), source), source));
  };

  return async (now) => {
    latestTick = now;
    for (const source of sources()) if (!nextLook.has(source) && !polling.has(source.name)) await readDueTime(source);
    startDue(now);
  };
}
