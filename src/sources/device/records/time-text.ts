import { invalid, quoted } from "../../../basics/refusal.ts";
import { DAY_MS, offsetMs } from "../../../basics/time.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { offsetOfAbbreviation } from "../../../input/time/zone-text.ts";

export type DateOrder = "dmy" | "mdy";

export interface TimeStyle {
  /** Of times that name none. The default is UTC. */
  timezone?: string;
  date_order?: DateOrder;
  /** The sender is known to write its local time, so a time without a zone is of no use until `timezone` is set. */
  hasLocalClock?: boolean;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const NUMERIC_DATE = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const NAMED_MONTH =
  /^(?:(\d\d?)(?:\.|st|nd|rd|th)?[ /-]([a-z]{3})[a-z]*\.?|([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?),?[ /-](\d{4}|\d\d(?!:))(?!\d):?/i;
const COMPACT =
  /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d)(?:(\d\d)(?:(\d\d)(?:[.,](\d+)|(\d{3}))?)?)?)?(?=[Z +-]|$)/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?(?:, ?| )/i;
/** As `date` and C's ctime write it. */
const YEAR_LAST = /^([a-z]{3,9} \d\d?|\d\d?\.? [a-z]{3,9}) (\d\d?:.+) (\d{4})$/i;
/** The standard for mail settles that its CST is the American one. */
const MAIL_CST = /^([a-z]{3}, \d\d? [a-z]{3} \d{4} [\d:]+) CST$/i;
const OFFSET =
  /(:\d\d(?:[.,]\d+)?) ?(?:GMT|UTC)? ?([+-])(\d\d?)(?::?(\d\d))?(?: [a-z]{2,5}| [+-]\d{2,4})?(?: ?[([].*[)\]])?$/i;
const LONGEST_TIME = 100;
const EARLIEST = Date.UTC(2000, 0);
const FURTHEST_AHEAD_MS = 2 * 366 * DAY_MS;
/** The server's own clock may not be set yet, but the present is never earlier than this. */
const EARLIEST_PRESENT = Date.UTC(2026, 11);
/** A clock that nobody has set starts in 1970, or on the first day of 2000. */
const SET_SINCE = Date.UTC(2001, 0);

/** Whether a bare number can be this time. Otherwise it is an uptime, a counter or a code. */
export function isPlausibleTime(time: number): boolean {
  return time >= EARLIEST && time <= Math.max(Date.now(), EARLIEST_PRESENT) + FURTHEST_AHEAD_MS;
}

/** The order that a date shows beyond doubt, if it shows one. */
export function dateOrderIn(text: string): DateOrder | undefined {
  const [, first, , second] = NUMERIC_DATE.exec(text.trim()) ?? [];
  return Number(first) > 12 ? "dmy" : Number(second) > 12 ? "mdy" : undefined;
}

function withIsoDate(text: string, order: DateOrder | undefined): string {
  const iso = (year: string, month: string | number, day: string): string =>
    `${year.padStart(4, Number(year) < 69 ? "20" : "19")}-${month}-${day}`;
  return text
    .replace(
      COMPACT,
      (_all, year, month, day, hour = "00", minute = "00", second = "00", fraction, milliseconds) =>
        `${iso(year, month, day)} ${hour}:${minute}:${second}.${fraction ?? milliseconds ?? 0}`,
    )
    .replace(
      NAMED_MONTH,
      (_all, day, month, monthFirst, daySecond, year) =>
        `${iso(year, MONTHS.indexOf(String(month ?? monthFirst).toLowerCase()) + 1, day ?? daySecond)} `,
    )
    .replace(NUMERIC_DATE, (date, first: string, separator: string, second: string, year: string) => {
      // Nobody writes the month first with dots.
      const known =
        order ?? dateOrderIn(date) ?? (separator === "." || Number(first) === Number(second) ? "dmy" : undefined);
      if (!known)
        throw invalid(
          `${quoted(date)} can be read day first or month first. Set "date_order: dmy" or "date_order: mdy" on the source.`,
        );
      return known === "dmy" ? iso(year, second, first) : iso(year, first, second);
    });
}

/** Unix time in seconds, or in milli-, micro- or nanoseconds: its size tells which. */
function fromEpoch(value: number): number | undefined {
  const perMs = value < 1e11 ? 1e-3 : value < 1e14 ? 1 : value < 1e17 ? 1e3 : 1e6;
  const time = Math.round(value / perMs);
  return isPlausibleTime(time) ? time : undefined;
}

/** Rewrites a time towards ISO 8601. A zone's abbreviation stays at its end. */
function inIsoOrder(text: string, order: DateOrder | undefined): string {
  const dateFirst = text.replace(MAIL_CST, "$1 -0600").replace(WEEKDAY, "").replace(YEAR_LAST, "$1 $3 $2");
  return withIsoDate(dateFirst, order)
    .replace(/ ?, | +at /, " ")
    .replace(
      /(\d\d?)(:[\d:.]+) ?([ap])\.?m\b\.?/i,
      (_all, hour, rest, half: string) => `${(Number(hour) % 12) + (/p/i.test(half) ? 12 : 0)}${rest}`,
    )
    .replace(OFFSET, (_all, end, sign, hours, minutes = "00") => `${end}${sign}${hours.padStart(2, "0")}:${minutes}`);
}

/** Unix milliseconds from a time as people and devices write it, or undefined if the text is none. */
export function parseTimeText(written: string, style: TimeStyle): number | undefined {
  const text = written.trim().replace(/\s+/g, " ");
  if (text.length > LONGEST_TIME) return undefined;
  if (/^\d{9,}(?:[.,]\d+)?$/.test(text)) {
    const epoch = fromEpoch(Number(text.replace(",", ".")));
    if (epoch !== undefined) return epoch;
    // Ten digits are too often a counter to be taken for a date and an hour.
    const compact = /^20\d{10}/.test(text) ? fromWritten(text, style) : undefined;
    return compact !== undefined && isPlausibleTime(compact) ? compact : undefined;
  }
  return fromWritten(text, style);
}

function fromWritten(text: string, style: TimeStyle): number | undefined {
  const iso = inIsoOrder(text, style.date_order);
  const [suffix = "", abbreviation] = / \(?([a-z]{2,4})\)?$/i.exec(iso) ?? [];
  const time = parseIsoTime(iso.slice(0, iso.length - suffix.length));
  if (!time || time.hasZone) return time?.instant;
  if (abbreviation) {
    const offset = offsetOfAbbreviation(abbreviation, time.instant, style.timezone);
    return offset === undefined ? undefined : time.instant - offset;
  }
  const zone = style.timezone ?? "UTC";
  // Where the clocks repeat an hour, this is its first pass.
  const before = time.instant - offsetMs(time.instant - DAY_MS, zone);
  return before + offsetMs(before, zone) === time.instant
    ? before
    : time.instant - offsetMs(time.instant + DAY_MS, zone);
}

/** The time on a device's own clock. Where there is none, `skipped` says why, and the readings still count. */
export function clockTime(name: string, written: string, style: TimeStyle, skipped: string[]): number | undefined {
  if (/^(?:now)?$/i.test(written.trim())) return undefined;
  const time = parseTimeText(written, style);
  if (time !== undefined && time >= SET_SINCE) return time;
  skipped.push(`${name} (${time === undefined ? "not a date and time" : "the device's clock is not set"})`);
  return undefined;
}
