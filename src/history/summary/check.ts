import { formatDuration, HOUR_MS } from "../../basics/time.ts";
import { nextSlots, parseSchedule } from "../../input/time/schedule.ts";
import type { ReadingSource } from "../select.ts";

/** Enough to meet the weekend of a schedule for every working hour. */
const SLOTS_COMPARED = 130;

/** A warning where the history is too short to hold all the time between two summaries. */
export function whySummaryFallsShort({ summary, history, timezone = "UTC" }: ReadingSource): string | undefined {
  if (summary === undefined || history === "off") return undefined;
  const slots = nextSlots(parseSchedule(summary, timezone), Date.now(), SLOTS_COMPARED).filter(Number.isFinite);
  const gaps = slots.slice(1).map((slot, index) => slot - (slots[index] as number));
  const longestMs = Math.max(0, ...gaps);
  // The day on which the clocks go back is an hour longer, which is not worth a warning.
  if (longestMs <= history + Math.min(HOUR_MS, history / 24)) return undefined;
  return `up to ${formatDuration(longestMs)} pass between two summaries, but "history" keeps readings for ${formatDuration(history)}, so a summary covers only that. Raise "history".`;
}
