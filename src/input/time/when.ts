import { invalid } from "../../basics/refusal.ts";
import { formatWallTime, wallTime } from "../../basics/time.ts";
import { parseLater } from "./later.ts";
import { parseSchedule, type ScheduleSpec } from "./schedule.ts";

/**
 * Finds the time or schedule at the start or the end of a sentence. `rest` is the remaining text as it was typed, and
 * may be empty. The spec has a run after `now`. Anything else is a `Refusal` with a question or an example.
 */
export function readWhen(
  text: string,
  { zone, now }: { zone: string; now: number },
): { spec: ScheduleSpec; rest: string } {
  const [, expression, after = ""] = /^\s*"([^"]+)"\s*(.*)$/s.exec(text) ?? [];
  if (expression && parseSchedule(expression, zone))
    return { spec: { schedule: expression, timezone: zone }, rest: after };
  const gaps = [...text.matchAll(/\s+|$|^/g)].map(({ index }) => index);
  const splits = [
    ...gaps.toReversed().map((gap) => [text.slice(0, gap), text.slice(gap)]),
    ...gaps.map((gap) => [text.slice(gap), text.slice(0, gap)]),
  ];
  for (const [words = "", rest = ""] of splits) {
    const at = parseLater(words, zone, now);
    if (at !== undefined && at > now)
      return { spec: { schedule: formatWallTime(wallTime(at, zone)), timezone: zone }, rest: rest.trim() };
  }
  throw invalid('When? Write a time such as "tomorrow at 9:00" or "in 20 minutes".');
}
