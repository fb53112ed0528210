import type { AlertHooks } from "../causes/alert-hooks.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import { Bulletin, REVIEW_TIMER } from "./bulletin.ts";
import { hasUntold, isKnown, nextReviewAt, nextStep, reminderAt, snoozeEndOf, withoutFutureTimes } from "./due.ts";
import { ended, ifOpen } from "./episode.ts";
import { escalate } from "./escalate.ts";
import type { AlertOwner, AlertPlanner } from "./owner.ts";
import { endOf } from "./wording.ts";

const isOutdated = ({ key, episode }: EpisodeRow, { stillApplies }: AlertHooks): boolean =>
  !!ifOpen(episode) && stillApplies?.(key) === false;

/** When an episode needs a review, for an owner whose settings, pause or clock may have changed. */
export function firstReviewAt(row: EpisodeRow, owner: AlertOwner, hooks: AlertHooks, now: number): number {
  const { episode } = row;
  const isWrong = isOutdated(row, hooks) || withoutFutureTimes(episode, now) !== episode;
  return isWrong || (hasUntold(episode) && !owner.paused) ? now : nextReviewAt(episode, owner, now);
}

function advanced(row: EpisodeRow, hooks: AlertHooks, now: number): EpisodeRow {
  let episode = { ...withoutFutureTimes(row.episode, now) };
  if (isOutdated(row, hooks))
    episode = ended(row.key, episode, endOf(row, "The setting that watched for it was changed or removed."), now, now);
  if (episode.pending && now >= episode.pending.since + episode.pending.forMs) episode.pending = undefined;
  return { ...row, episode };
}

function remindIfDue(row: EpisodeRow, owner: AlertOwner, bulletin: Bulletin, now: number): void {
  const { episode } = row;
  if (snoozeEndOf(episode) <= now) {
    const snoozer = [episode.answer?.by ?? ""].filter((by) => by.startsWith("@"));
    episode.answer = undefined;
    if (!episode.isLeftOut && isKnown(episode)) bulletin.remind(row, snoozer);
  } else if (reminderAt(episode, owner, now) <= now) bulletin.remind(row);
}

/**
 * Does what has become due for these episodes: `for`, the end of a snooze, a reminder, a step of `escalate`, and what a
 * pause held back. The episodes say what is due, so a review that comes early or twice does no harm.
 */
export function reviewing(ids: string[], owner: AlertOwner, hooks: AlertHooks): AlertPlanner {
  return async (memory, place) => {
    const now = Date.now();
    const bulletin = new Bulletin(owner, memory, now, place);
    const rows = (await memory.openEpisodes(ids)).map((row) => advanced(row, hooks, now));
    for (const id of ids) memory.clearTimer(REVIEW_TIMER + id);
    if (!owner.paused && rows.some(({ episode }) => (nextStep(episode, owner, now)?.dueAt ?? Infinity) <= now)) {
      const reviewed = new Map(rows.map((row) => [row.key, row]));
      const open = (await memory.openEpisodes()).flatMap((row) =>
        reviewed.has(row.key) || !isOutdated(row, hooks) ? (reviewed.get(row.key) ?? structuredClone(row)) : [],
      );
      const steps = escalate(open, owner, now);
      const rung = new Set(steps.flatMap(({ alertIds = [] }) => alertIds));
      for (const row of open) if (rung.has(row.episode.id) && !reviewed.has(row.key)) bulletin.keep(row);
      for (const step of steps) bulletin.causes.push(step);
    }
    for (const row of rows) {
      if (!owner.paused) {
        bulletin.catchUp(row);
        remindIfDue(row, owner, bulletin, now);
      }
      bulletin.keep(row);
    }
    return { causes: await bulletin.finish() };
  };
}
