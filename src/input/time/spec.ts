import { invalid, quoted } from "../../basics/refusal.ts";
import { MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import { looksLikeCrontab } from "./crontab/crontab.ts";
import { type Draft, readDraft } from "./read/clauses.ts";
import { readMoment, readSpan, type TypedMoment, type TypedSpan } from "./read/date-words.ts";
import { asRepeating, followsTheSun, termsOf } from "./read/meaning.ts";
import type { ReadContext } from "./read/moments.ts";
import { Scanner } from "./read/scanner.ts";
import { slotFinder } from "./runs/slots.ts";
import { isCounted, type Moment, momentAt, type Position, type Terms } from "./runs/terms.ts";
import { dayOf, wallAt } from "./wall-clock.ts";
import { momentWords, runsWords, spanWords, termsWords } from "./wording.ts";
import { isZoneAbbreviation } from "./zone-text.ts";

/** A schedule as it is stored and configured. A cron source's settings are one. */
export interface ScheduleSpec {
  /** A crontab expression, words, or one date and time. It means the same whenever it is read. */
  schedule: string;
  timezone: string;
  from?: string;
  until?: string;
  skip?: string[];
  position?: Position;
}

export function isZoneWord(word: string): boolean {
  return isZoneAbbreviation(word) || /^(?:[cemp][sd]t|[ce]est|[ce]et|[ep]t|gmt|[bi]st|jst|mes?z|ae[sd]t)$/i.test(word);
}

/** Asks which zone is meant if the words start with an abbreviation such as "EST". */
export function checkNoZoneStarts(words: string): void {
  const [word = ""] = /\p{L}+/u.exec(words) ?? [];
  if (isZoneWord(word))
    throw invalid(`Which time zone is ${quoted(word)}? Write its full name, such as Europe/Berlin, or UTC.`);
}

/** Refuses words that stand beside a time and may be part of it. */
export function refuseWords(words: string, advice: string): never {
  checkNoZoneStarts(words);
  throw invalid(`Causeway doesn't understand ${quoted(words.trim())} as part of a time. ${advice}`);
}

function readAllOf<Found>(text: string, read: (scanner: Scanner) => Found | undefined, advice: string): Found {
  const scanner = new Scanner(text.trim().replace(/\s+/g, " "));
  const found = scanner.attempt(read);
  const rest = scanner.typed.slice(scanner.at);
  if (found === undefined || !/^\.?$/.test(rest)) refuseWords(rest, advice);
  return found;
}

/** Reads the setting `from` or `until`. */
export const readLimit = (text: string): TypedMoment =>
  readAllOf(text, readMoment, 'Write a date such as "2030-03-01", or "2030-03-01 09:00".');
export const readSkipped = (text: string): TypedSpan[] =>
  readAllOf(
    text,
    (scanner) => scanner.list(readSpan),
    'Write "2030-04-02", "2030-07-19..2030-08-13" or "25 December".',
  );

/** Reads a text that is a schedule and nothing else. */
export function readSchedule(text: string): Draft {
  if (looksLikeCrontab(text)) return { crontab: text };
  return asRepeating(
    readAllOf(text, readDraft, 'Write something like "every weekday at 9:30", "2030-03-01 09:00" or "0 3 * * *".'),
  );
}

/** What the words leave open is taken from the settings beside them. Skipped days add up. */
export function draftOf({ schedule, from, until, skip = [], position }: ScheduleSpec): Draft {
  const draft = readSchedule(schedule);
  return {
    from: from === undefined ? undefined : readLimit(from),
    until: until === undefined ? undefined : readLimit(until),
    position,
    ...draft,
    skip: [...skip.flatMap(readSkipped), ...(draft.skip ?? [])],
  };
}

/** Whether the schedule counts from a `from` that it lacks, as "every 2 weeks" does. */
function needsStart({ runs, from }: Terms): boolean {
  return !from && "days" in runs && (runs.days.count > 1 || ("step" in runs && isCounted(runs.step, from)));
}

/** The start that makes the next possible run the first one. */
function startFor(terms: Terms, now: number, countsFromNow: boolean): Moment | undefined {
  const { runs, zone, from } = terms;
  if (from || !("days" in runs)) return from;
  const isPlainStep = "step" in runs && !runs.step.between && runs.step.pastMs === undefined;
  if (isPlainStep && (isCounted(runs.step, from) || (countsFromNow && runs.days.unit === "day"))) {
    const grain = runs.step.everyMs % MINUTE_MS === 0 ? MINUTE_MS : SECOND_MS;
    return momentAt(Math.round(now / grain) * grain + runs.step.everyMs, zone);
  }
  if (!needsStart(terms)) return undefined;
  const first = slotFinder({ ...terms, runs: { ...runs, days: { ...runs.days, count: 1 } } })(now, Infinity);
  return { wall: dayOf(wallAt(first === Infinity ? now : first, zone)), hasTime: false };
}

function checkPosition({ runs, position }: Terms): void {
  if (followsTheSun(runs) && !position)
    throw invalid('The sun needs a position. Add your latitude and longitude, as in "at sunset near 52.52, 13.40".');
}

/** The meaning of a stored schedule, which must not depend on when it is read. */
export function storedTerms(spec: ScheduleSpec, isUnattended = true): Terms {
  const draft = draftOf(spec);
  const context: ReadContext = { zone: draft.zone ?? spec.timezone, now: Date.now(), isUnattended };
  const terms = termsOf(draft, context);
  if (context.isRelative) {
    const [example, more] =
      "once" in terms.runs
        ? [momentWords(terms.runs.once), ' To repeat it, start with "every".']
        : [termsWords(terms), ""];
    throw invalid(`That would mean another time at each start. Write the whole date, as in "${example}".${more}`);
  }
  checkPosition(terms);
  if (needsStart(terms)) {
    const start = momentWords(startFor(terms, context.now, false) as Moment);
    throw invalid(`It needs a start to count from. Add "from ${start}", or another date.`);
  }
  return terms;
}

/**
 * The meaning of what a person has just typed, with its start filled in. It has a run after `now`. With
 * `countsFromNow`, "every 2 hours" begins in two hours, and not at the next even hour.
 */
export function typedTerms(draft: Draft, zone: string, now: number, countsFromNow = false): Terms {
  const given = termsOf(draft, { zone: draft.zone ?? zone, now });
  checkPosition(given);
  const terms = { ...given, from: startFor(given, now, countsFromNow) };
  if (slotFinder(terms)(now, Infinity) < Infinity) return terms;
  if ("once" in terms.runs && !terms.from && !terms.until && terms.skip.length === 0)
    throw invalid(
      `That time has passed: it is ${momentWords(momentAt(now - (now % MINUTE_MS), terms.zone))} in ${terms.zone} now. Give a later one.`,
    );
  throw invalid(`That would never run: ${termsWords({ ...terms, from: given.from })} has no time left.`);
}

/** The settings to store. Reading them gives the same terms again. */
export function specOf({ runs, zone, from, until, skip, position }: Terms): ScheduleSpec {
  return {
    schedule: "once" in runs ? momentWords(runs.once) : "crontab" in runs ? runs.crontab.expression : runsWords(runs),
    timezone: zone,
    ...(from && { from: momentWords(from) }),
    ...(until && { until: momentWords(until) }),
    ...(skip.length > 0 && { skip: skip.map((span) => spanWords(span, "..")) }),
    ...(position && { position }),
  };
}
