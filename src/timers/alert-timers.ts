import { REVIEW_TIMER } from "../alerts/bulletin.ts";
import { firstReviewAt, reviewing } from "../alerts/review.ts";
import { followSilence, SILENCE_TIMER } from "../alerts/silences.ts";
import type { AlertHooks } from "../causes/alert-hooks.ts";
import type { Timer } from "../causes/plan.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Poster } from "../pipeline/submission.ts";
import type { Storage } from "../store/store.ts";

type Parts = { store: Storage; pipeline: Pipeline };

const EPISODES_PER_WRITE = 500;

export const isAlertTimer = ({ key }: Timer): boolean => key.startsWith(REVIEW_TIMER) || key.startsWith(SILENCE_TIMER);

/** Sets the timers of an owner's open alerts anew: for a new leader, changed settings, a resume or a jump of the clock. */
export async function resetAlertTimers(owner: Poster, hooks: AlertHooks, { store }: Parts, now: number): Promise<void> {
  const source = owner.name;
  if ((await store.episodes.open({ source, limit: 1 })).length === 0) return;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const page = { source, after, limit: EPISODES_PER_WRITE };
    after = await store.write(async ({ episodes, timers }): Promise<string | undefined> => {
      const rows = await episodes.open(page);
      for (const row of rows) {
        const dueAt = firstReviewAt(row, owner, hooks, now);
        if (dueAt < Infinity) timers.set(source, { key: REVIEW_TIMER + row.episode.id, dueAt });
      }
      return rows[EPISODES_PER_WRITE - 1]?.episode.id;
    });
  }
}

/** The alerts that are due together are reviewed in one plan, so that they can share a message. */
export async function fireAlertTimers(due: Timer[], owner: Poster, hooks: AlertHooks, parts: Parts): Promise<void> {
  const { store, pipeline } = parts;
  for (const timer of due.filter(({ key }) => key.startsWith(SILENCE_TIMER)))
    await pipeline.accept(owner, [await followSilence(timer, owner, hooks.monitor, store)], { timer, isOwn: true });
  const ids = due.flatMap(({ key }) => (key.startsWith(REVIEW_TIMER) ? key.slice(REVIEW_TIMER.length) : []));
  if (ids.length > 0) await pipeline.accept(owner, [reviewing(ids, owner, hooks)], { isOwn: true });
}
