import type { z } from "zod";
import { messageOf } from "../../basics/refusal.ts";
import { COORDINATES, listOf, section, text } from "../settings/values.ts";
import { parseCrontab } from "./crontab/crontab.ts";
import { momentOf, type ReadContext, spanOf } from "./read/moments.ts";
import { readLimit, readSchedule, readSkipped, type ScheduleSpec, storedTerms } from "./spec.ts";
import { momentWords, spanWords } from "./wording.ts";

function failureOf(check: () => unknown): string | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function checkedBy(check: (words: string) => unknown, opening: string): z.ZodType<string> {
  return text.superRefine((words, context) => {
    const failure = words === "" ? undefined : failureOf(() => check(words));
    if (failure) context.addIssue({ code: "custom", message: `${opening} ${failure}` });
  });
}

/** Checks only the words. What they mean depends on the source's zone, and is for `problemInSchedule`. */
export const scheduleSetting = checkedBy((words) => {
  const { crontab } = readSchedule(words);
  if (crontab) parseCrontab(crontab);
}, "is not a schedule.").describe('Words such as "every weekday at 9:30", or a crontab expression.');

/** `absolute` reads the words, and writes what they mean now. */
function dateSetting(absolute: (words: string, readContext: ReadContext) => string): z.ZodType<string> {
  return checkedBy((words) => {
    const readContext: ReadContext = { zone: "UTC", now: Date.now() };
    const example = absolute(words, readContext);
    if (readContext.isRelative) throw new Error(`It would mean another day at each start. Write "${example}".`);
  }, "is not a date.");
}

const limit = dateSetting((words, readContext) => momentWords(momentOf(readLimit(words), readContext)));
const skipped = dateSetting((words, readContext) =>
  readSkipped(words)
    .map((span) => spanWords(spanOf(span, readContext), ".."))
    .join(", "),
);

/** The settings of a kind that has a schedule of its own. */
export const SCHEDULE_SETTINGS = {
  schedule: scheduleSetting.describe(
    'Words such as "every weekday at 9:30" or "sunset - 30m", one date and time, or a crontab expression.',
  ),
  from: limit.optional().describe('The first day, or day and time. "Every 2 weeks" counts from here.'),
  until: limit.optional().describe("The last day, or day and time."),
  skip: listOf(skipped).optional().describe("Days without a run: dates, or ranges such as 2030-07-19..2030-08-13."),
  position: section(COORDINATES).optional().describe("Where the sun rises and sets."),
};

/** What is wrong with a schedule as a whole, in its zone. */
export function problemInSchedule(spec: ScheduleSpec): [setting: string, message: string] | undefined {
  const draft = readSchedule(spec.schedule);
  const twice = (["from", "until", "position"] as const).find((key) => draft[key] && spec[key]);
  if (twice) return [twice, "is also in the schedule's words. Keep one."];
  const failure = failureOf(() => storedTerms(spec, false));
  return failure ? ["schedule", `can't be used. ${failure}`] : undefined;
}
