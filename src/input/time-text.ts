import { invalid, quoted } from "../protocol/refusal.ts";
import { DAY_MS, offsetMs } from "../protocol/time.ts";
import { parseIsoTime } from "./iso-time.ts";

export type DateOrder = "dmy" | "mdy";

export interface TimeStyle {
  /** Of times that name none. The default is UTC. */
  timezone?: string;
  date_order?: DateOrder;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const NUMERIC_DATE = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const NAMED_MONTH =
  /^(?:[a-z]{3,9},? )??(?:(\d\d?)\.?[ -]([a-z]{3})[a-z]*\.?|([a-z]{3})[a-z]*\.? (\d\d?)),?[ -](\d{4}|\d\d)(?!\d)/i;

/** The order that a date shows beyond doubt, if it shows one. */
export function dateOrderIn(text: string): DateOrder | undefined {
  const [, first, , second] = NUMERIC_DATE.exec(text.trim()) ?? [];
  return Number(first) > 12 ? "dmy" : Number(second) > 12 ? "mdy" : undefined;
}

function withIsoDate(text: string, order: DateOrder | undefined): string {
  const iso = (year: string, month: string | number, day: string): string =>
    `${year.padStart(4, "20")}-${month}-${day}`;
  return text
    .replace(
      /^(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d))?(?=Z|[+-]|$)/,
      (_all, year, month, day, hour = "0", minute = "0", second = "0") =>
        `${iso(year, month, day)} ${hour}:${minute}:${second}`,
    )
    .replace(NAMED_MONTH, (_all, day, month, monthFirst, daySecond, year) =>
      iso(year, MONTHS.indexOf(String(month ?? monthFirst).toLowerCase()) + 1, day ?? daySecond),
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
  return value >= 1e8 && value < 1e20 ? Math.round(value / perMs) : undefined;
}

/** Unix milliseconds from a time as people and devices write it, or undefined if the text is none. */
export function parseTimeText(written: string, style: TimeStyle): number | undefined {
  const text = written.trim().replace(/\s+/g, " ");
  if (/^\d{9,}(?:[.,]\d+)?$/.test(text) && !/^20\d{12}$/.test(text)) return fromEpoch(Number(text.replace(",", ".")));
  const time = parseIsoTime(
    withIsoDate(text, style.date_order)
      .replace(", ", " ")
      .replace(
        /(\d\d?)(:[\d:.]+) ?([ap])\.?m\.?/i,
        (_all, hour, rest, half: string) => `${(Number(hour) % 12) + (/p/i.test(half) ? 12 : 0)}${rest}`,
      ),
  );
  if (!time || time.hasZone) return time?.instant;
  const zone = style.timezone ?? "UTC";
  // Where the clocks repeat an hour, this is its first pass.
  const before = time.instant - offsetMs(time.instant - DAY_MS, zone);
  return before + offsetMs(before, zone) === time.instant
    ? before
    : time.instant - offsetMs(time.instant + DAY_MS, zone);
}
