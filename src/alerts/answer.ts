import { newId } from "../basics/ids.ts";
import { formatDuration } from "../basics/time.ts";
import type { AlertHooks } from "../causes/alert-hooks.ts";
import type { Cause } from "../causes/cause.ts";
import type { Timer } from "../causes/plan.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import { Bulletin } from "./bulletin.ts";
import { ended, isFiring } from "./episode.ts";
import type { AlertOwner, AlertPlanner, EpisodeMemory } from "./owner.ts";
import { audienceOf } from "./places.ts";
import { silenceTimer } from "./silences.ts";
import { MOST_ALONE } from "./storm.ts";
import { asPartOf, endOf, firingCauseOf, noteAbout } from "./wording.ts";

/** `by` is a user id, or words such as "an admin". */
export type Answer = { by: string } & ({ verb: "ack" | "resolve" } | { verb: "snooze"; forMs: number });

/** A pending alert can't be answered yet, and a second acknowledgement changes nothing. */
export function takes({ episode }: EpisodeRow, { verb }: Answer): boolean {
  const isAcknowledged = !!episode.answer && !episode.answer.forMs;
  return isFiring(episode) && !(verb === "ack" && isAcknowledged);
}

/** A note in each alert's thread. The alerts of a storm share a note. */
function notesOf(rows: EpisodeRow[], answer: Answer): Cause[] {
  const { by } = answer;
  const [sign, update, words] =
    answer.verb === "snooze"
      ? (["💤", "snoozed", `snoozed for ${formatDuration(answer.forMs)} by ${by}`] as const)
      : (["👀", "acknowledged", `acknowledged by ${by}`] as const);
  const standingOf = (row: EpisodeRow): Cause => ({
    ...asPartOf(row.key, row.episode, firingCauseOf(row)),
    postscript: `${sign} It is ${words}.`,
  });
  const noteOf = (some: EpisodeRow[]): Cause => ({
    ...noteAbout(some, sign, words, { update, by }),
    threadOf: some[0]?.episode.id,
  });
  const alone = rows.filter(({ episode }) => !episode.isOneOfMany);
  if (alone.length > MOST_ALONE)
    return [noteOf(rows), ...alone.map((row) => ({ ...standingOf(row), isOnlyForCard: true }))];
  const storm = rows.filter(({ episode }) => episode.isOneOfMany);
  const own = alone.map((row) => ({ ...noteOf([row]), standing: standingOf(row) }));
  return storm.length > 0 ? [...own, noteOf(storm)] : own;
}

async function resolve(
  rows: EpisodeRow[],
  by: string,
  { afterResolving }: AlertHooks,
  bulletin: Bulletin,
  memory: EpisodeMemory,
): Promise<Timer[]> {
  const [now, timers]: [number, Timer[]] = [Date.now(), []];
  for (const row of rows) {
    const episode = ended(row.key, row.episode, endOf(row, `Marked as resolved by ${by}.`), now, now);
    const resolved = { ...row, episode: { ...episode, isResolvedByHand: true } };
    bulletin.catchUp(resolved);
    bulletin.keep(resolved);
    timers.push(...((await afterResolving?.(row.key, memory)) ?? []));
  }
  return timers;
}

/** Answers those of these alerts that take the answer. The room hears of it during a pause too, as a person asked. */
export function answering(ids: string[], answer: Answer, owner: AlertOwner, hooks: AlertHooks): AlertPlanner {
  return async (memory, place) => {
    const now = Date.now();
    const bulletin = new Bulletin(owner, memory, now, place);
    const open = (await memory.openEpisodes(ids)).filter((row) => takes(row, answer));
    if (answer.verb === "resolve") {
      const timers = await resolve(open, answer.by, hooks, bulletin, memory);
      return { causes: await bulletin.finish(), timers };
    }
    const forMs = answer.verb === "snooze" ? answer.forMs : undefined;
    const answered = { wasAnswered: true, answer: { by: answer.by, at: now, forMs } };
    const rows = open.map((row) => ({ ...row, episode: { ...row.episode, ...answered } }));
    for (const row of rows) bulletin.keep(row);
    const audiences = new Map<string, EpisodeRow[]>();
    for (const row of rows.filter(({ episode }) => episode.announcedAt !== undefined)) {
      const audience = audienceOf(row.episode, owner);
      if (!audiences.get(audience)?.push(row)) audiences.set(audience, [row]);
    }
    const silenced = rows.flatMap(({ episode }) => (forMs && hooks.monitor && episode.matchers ? episode.id : []));
    const silence = { ids: silenced, by: answer.by, until: now + (forMs ?? 0) };
    return {
      causes: [...audiences.values()].flatMap((some) => notesOf(some, answer)),
      timers: silenced.length > 0 ? [silenceTimer(newId(now), now, silence)] : [],
    };
  };
}
