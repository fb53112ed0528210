import { HOUR_MS, MINUTE_MS, utcInstant } from "../../basics/time.ts";
import { usualOffset } from "../../input/time/zone-text.ts";

/** In English, German, French, Spanish, Italian, Portuguese and Dutch. */
const MONTHS = [
  /^(?:jan|ene|gen)/,
  /^fe[bv]/,
  /^(?:mar|maa|mrt|mrz)/,
  /^a[pvb]r/,
  /^(?:ma[yig]|mei)/,
  /^(?:jun|juin|giu)/,
  /^(?:jul|juil|lug)/,
  /^(?:aug|aou|ago)/,
  /^se[pt]/,
  /^o[cktu]t/,
  /^nov/,
  /^d(?:e[cz]|ic)/,
];
const CLOCK = /(?<![\d:+-])(\d\d?):(\d\d)(?::(\d\d?)(?:[.,](\d+))?)?(?: ?([ap])\.?m\b\.?)?/;
const OFFSET = /^(?:gmt|utc?|z)? ?([+-])(\d\d?)(?::?(\d\d))?(?: [a-z]+)?$/;

type Day = [year: number, month: number, day: number];

function dayOf(text: string): Day | undefined {
  const numbers = text.match(/\d+/g) ?? [];
  const [first = 0, second = 0, third = 0] = numbers.map(Number);
  const startsWithYear = numbers[0]?.length === 4;
  if (numbers.length === 3) {
    if (startsWithYear) return [first, second, third];
    // Dots put the day first. With other marks, 04/03 has two meanings.
    if (/\d\. ?\d+\./.test(text) || first > 12 || first === second) return [third, second, first];
    return second > 12 ? [third, first, second] : undefined;
  }
  // The last name counts, as "mar" is also a weekday.
  const months = (text.match(/[a-z]+/g) ?? []).map((word) => MONTHS.findIndex((name) => name.test(word)) + 1);
  const month = months.findLast(Boolean);
  if (!month || numbers.length !== 2) return undefined;
  if (startsWithYear) return [first, month, second];
  return [numbers[1]?.length === 2 ? second + (second < 50 ? 2000 : 1900) : second, month, first];
}

function offsetOf(zone: string): number | undefined {
  const [, sign, hours, minutes = 0] = OFFSET.exec(zone) ?? [];
  if (sign && Number(hours) < 24)
    return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
  if (zone === "" || zone === "z") return 0;
  // RFC 822 settles that this one is American.
  return zone === "cst" ? -6 * HOUR_MS : usualOffset(zone);
}

/** Unix milliseconds, with UTC where no zone is named. Undefined for a date that is doubtful or a placeholder. */
export function parseFeedDate(written: string | undefined): number | undefined {
  if (!written || written.length > 100) return undefined;
  const text = written
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}|\([^()]*\)|\[[^[\]]*\]/gu, "")
    .replace(/\s+/g, " ")
    .trim()
    .replace(/^(\d{4})(\d\d)(\d\d)(?=t|$)/, "$1-$2-$3")
    .replace(/(?<=\dt)(\d\d)(\d\d)(\d\d)/, "$1:$2:$3")
    .replace(/^(\d{4}-\d\d-\d\d)(?=z|[+-]\d\d:)/, "$1t00:00")
    .replace(/(?<=\d)-(?=\d\d:\d\d:)/, " ");
  if (/^1\d{9}(?:\d{3})?$/.test(text)) return Number(text.padEnd(13, "0"));
  const clock = CLOCK.exec(text);
  const [, hours = 0, minute = 0, second = 0, fraction = "", half] = clock ?? [];
  const after = clock ? text.slice(clock.index + clock[0].length).trim() : "";
  // As in "Wed Mar 4 10:00:00 CET 2026".
  const lateYear = /(?:^| )\d{4}$/.exec(after)?.[0] ?? "";
  const before = text.slice(0, clock?.index);
  const withLateYear = lateYear ? dayOf(`${before} ${lateYear}`) : undefined;
  const [year = 0, month = 0, day = 0] = withLateYear ?? dayOf(before) ?? [];
  const offset = offsetOf(withLateYear ? after.slice(0, -lateYear.length) : after);
  if (offset === undefined || year < 1000 || year > 9998) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  if (month > 12 || day > 31) return undefined;
  const start = utcInstant({ year, month, day, hour: 0, minute: 0, second: 0 });
  if (start === undefined || hour > 24 || Number(minute) > 59 || Number(second) > 60) return undefined;
  const sinceMidnight = hour * HOUR_MS + Number(minute) * MINUTE_MS + Number(second) * 1000;
  return start + sinceMidnight + Number(fraction.padEnd(3, "0").slice(0, 3)) - offset || undefined;
}

/** The first date that can be read, of publication or else of an edit. */
export function timeOf(
  published: (string | undefined)[],
  edited: (string | undefined)[],
): { time?: number; isEditTime: boolean } {
  const time = published.map(parseFeedDate).find(Boolean);
  return { time: time ?? edited.map(parseFeedDate).find(Boolean), isEditTime: time === undefined };
}
