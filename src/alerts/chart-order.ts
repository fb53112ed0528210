import { DAY_MS, SECOND_MS } from "../basics/time.ts";
import type { Cause } from "../causes/cause.ts";
import type { Firing } from "../causes/firing.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { AlertOwner, EpisodeMemory } from "./owner.ts";
import { placesOf, wayIn } from "./places.ts";
import { ageOf } from "./reported.ts";
import { MOST_ALONE, STORM_MS } from "./storm.ts";

/** The key of the timer for an alert's chart is this and the id of its episode. */
export const CHART_TIMER = ":chart ";

/** That timer's data. It holds all that the chart needs, since an episode forgets its reading when it ends. */
export type ChartOrder = Firing & {
  alertKey: string;
  /** The rooms that have yet to get the chart. */
  rooms: string[];
};

/** An alert that has just been announced. */
export type Start = EpisodeRow & { cause: Cause };

/** By then every replica has stored its readings, and alerts that came together are on their way. */
const DELAY_MS = 3 * SECOND_MS;
/** Within `STORM_MS`. Each chart takes a turn of the account's rate limit, which the next alert may need. */
const MOST_CHARTS = 5;
const PACE_KEY = "pace of charts";

function roomsWithCharts({ episode }: Start, owner: AlertOwner): string[] {
  const hasThread = (room: string): boolean => /thread|card/.test(wayIn(room, episode, owner).follow_ups ?? "");
  return placesOf(episode, owner).flatMap(({ room }) => (owner.post !== "all" || hasThread(room) ? room : []));
}

/** Sets a timer for the chart of each rule's alert that is to have one. The write that announces an alert draws nothing. */
export async function orderCharts(
  starts: Start[],
  owner: AlertOwner,
  memory: EpisodeMemory,
  now: number,
): Promise<void> {
  if (typeof owner.history !== "number") return;
  const orders = starts.flatMap((start) => {
    const { key: alertKey, episode, cause } = start;
    const { alert, device, device_id = device, tags, observed_at: observedAt } = cause.origin ?? {};
    const [measurement, rooms] = [alert?.measurement ?? {}, roomsWithCharts(start, owner)];
    if (cause.isOneOfMany || rooms.length === 0 || Object.keys(measurement).length === 0) return [];
    const times = { observedAt, startsAt: episode.startsAt, announcedAt: now };
    const data: ChartOrder = { alertKey, rooms, device: device_id, tags, measurement, ...times };
    return { key: CHART_TIMER + episode.id, dueAt: now + DELAY_MS, data };
  });
  if (orders.length === 0) return;
  const orderedAt = ((await memory.get<number[]>(PACE_KEY)) ?? []).filter((time) => ageOf(time, now) < STORM_MS);
  const most = starts.length > MOST_ALONE ? 1 : MOST_CHARTS;
  const taken = orders.slice(0, Math.max(0, most - orderedAt.length));
  for (const timer of taken) memory.setTimer(timer);
  if (taken.length > 0) await memory.set(PACE_KEY, [...orderedAt, ...taken.map(() => now)], DAY_MS);
}
