import { messageOf } from "../basics/refusal.ts";
import type { MonitorApi } from "../causes/alert-hooks.ts";
import type { Timer } from "../causes/plan.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { Storage } from "../store/store.ts";
import { Bulletin } from "./bulletin.ts";
import { ended, isFiring } from "./episode.ts";
import type { AlertOwner, AlertPlanner } from "./owner.ts";
import { endOf, noteAbout } from "./wording.ts";

export const SILENCE_TIMER = ":silence ";

/** A snooze that a monitor is to learn of. Its timer fires twice: to make the silences, and just before they end. */
type Silence = { ids: string[]; by: string; until: number; isMade?: boolean };

export function silenceTimer(name: string, dueAt: number, data: Silence): Timer {
  return { key: SILENCE_TIMER + name, dueAt, data };
}

async function make(timer: Timer, rows: EpisodeRow[], monitor: MonitorApi): Promise<AlertPlanner> {
  const silence = timer.data as Silence;
  // The check sorts before the timers of the snoozes themselves.
  const timers = [{ key: timer.key, dueAt: silence.until - 1, data: { ...silence, isMade: true } }];
  for (const [index, { episode }] of rows.entries()) {
    try {
      await monitor.silence(episode.matchers ?? {}, silence.until, silence.by);
    } catch (error) {
      const words = `snoozed here, but no silence could be made in Alertmanager: ${messageOf(error)}`;
      const note = { ...noteAbout(rows.slice(index), "⚠️", words), threadOf: episode.id };
      return async () => ({ causes: [note], timers: index > 0 ? timers : [] });
    }
  }
  return async () => ({ causes: [], timers });
}

/** A monitor doesn't report the end of a silenced alert, so it is asked before the room hears "still firing". */
async function check(rows: EpisodeRow[], owner: AlertOwner, monitor: MonitorApi): Promise<AlertPlanner> {
  const gone: string[] = [];
  try {
    for (const { episode } of rows) if (!(await monitor.isFiring(episode.matchers ?? {}))) gone.push(episode.id);
  } catch {
    // What can't be asked counts as firing.
  }
  return async (memory, place) => {
    const now = Date.now();
    const bulletin = new Bulletin(owner, memory, now, place);
    for (const row of await memory.openEpisodes(gone)) {
      if (!isFiring(row.episode)) continue;
      const end = endOf(row, "It ended while it was silenced.");
      // Causeway's clock says nothing of the monitor's, so any later start is news.
      const over = { ...row, episode: { ...ended(row.key, row.episode, end, now, now), isResolvedByHand: true } };
      if (!owner.paused) bulletin.catchUp(over);
      bulletin.keep(over);
    }
    return { causes: await bulletin.finish() };
  };
}

/** Talks to the monitor, outside any write. A crash after that repeats a silence, which does no harm. */
export async function followSilence(
  timer: Timer,
  owner: AlertOwner,
  monitor: MonitorApi | undefined,
  { episodes }: Storage,
): Promise<AlertPlanner> {
  const { ids, until, isMade } = timer.data as Silence;
  const rows = (await episodes.openByIds(ids)).filter(({ episode }) => isFiring(episode));
  if (!monitor || rows.length === 0 || (!isMade && until <= Date.now())) return async () => ({ causes: [] });
  return isMade ? check(rows, owner, monitor) : make(timer, rows, monitor);
}
