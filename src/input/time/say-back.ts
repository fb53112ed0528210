import { formatDuration, formatInstant } from "../../basics/time.ts";
import { inPlainRuns } from "./crontab/plain-runs.ts";
import { nextSlots, scheduleOf } from "./schedule.ts";
import { type ScheduleSpec, storedTerms } from "./spec.ts";
import { termsWords } from "./wording.ts";

const RUNS_SHOWN = 3;

/** The schedule in words, with its zone: "every weekday at 09:30 (Europe/Berlin)". They read as the same schedule. */
export function inWords(spec: ScheduleSpec): string {
  const terms = storedTerms(spec);
  const runs = ("crontab" in terms.runs && inPlainRuns(terms.runs.crontab, terms.from)) || terms.runs;
  return `${termsWords({ ...terms, runs })} (${terms.zone})`;
}

/** What admins are shown of a schedule. */
export interface ScheduleDetails {
  schedule: string;
  /** The zone that the schedule goes by, which its words may have named. */
  timezone: string;
  schedule_words: string;
  /** Unix milliseconds. It is empty once the schedule has ended. */
  next_runs: number[];
}

export function scheduleDetails(spec: ScheduleSpec, now = Date.now()): ScheduleDetails {
  const schedule = scheduleOf(spec);
  const next_runs = nextSlots(schedule, now, RUNS_SHOWN);
  return { schedule: spec.schedule, timezone: schedule.zone, schedule_words: inWords(spec), next_runs };
}

/** As in "next at 2030-03-01 09:00 UTC, 2030-03-02 09:00 UTC". */
export function runsInWords({ next_runs = [], timezone }: Partial<ScheduleDetails>): string {
  if (next_runs.length === 0) return "with no run left";
  return `next at ${next_runs.map((run) => formatInstant(run, timezone)).join(", ")}`;
}

/** The schedule in words, with its zone and next runs. It starts in lower case and ends with a full stop. */
export function sayBack(spec: ScheduleSpec, now: number): string {
  const [details, { onceAt }] = [scheduleDetails(spec, now), scheduleOf(spec)];
  const { schedule_words: words, next_runs } = details;
  if (onceAt !== undefined && onceAt <= now) return `${words}, which has passed.`;
  return `${words}, ${onceAt !== undefined && next_runs.length > 0 ? `in about ${formatDuration(onceAt - now)}` : runsInWords(details)}.`;
}
