import { isDeepStrictEqual } from "node:util";
import { draftOf, readSchedule, type ScheduleSpec, specOf, storedTerms, typedTerms } from "./spec.ts";
import { termsWords } from "./wording.ts";

/**
 * The settings to store when a person has typed `change`: "tomorrow" becomes a date, `from` is filled in, and an "until"
 * or "except" in the words goes into its own setting. Gives those of `change`, and any others that differ from `stored`.
 */
export function settledSettings(
  stored: Pick<ScheduleSpec, "timezone"> & Partial<ScheduleSpec>,
  change: Partial<ScheduleSpec>,
  now: number,
): Partial<ScheduleSpec> {
  const { schedule, timezone } = stored;
  // A limit in the stored words would otherwise win over the one that was typed.
  const before = schedule === undefined ? { schedule: "", timezone } : specOf(storedTerms({ ...stored, schedule }));
  const typed = { ...before, ...change };
  const settled = Object.entries(specOf(typedTerms(draftOf(typed), typed.timezone, now)));
  return Object.fromEntries(
    settled.filter(([key, value]) => key in change || !isDeepStrictEqual(value, stored[key as keyof ScheduleSpec])),
  );
}

/** The same for a setting that has all of its schedule in one text, such as a digest. */
export function settledWords(typed: string, zone: string, now: number): string {
  const draft = readSchedule(typed);
  const terms = typedTerms(draft, zone, now);
  return draft.crontab === typed ? typed : `${termsWords(terms)}${draft.zone ? ` (${terms.zone})` : ""}`;
}
