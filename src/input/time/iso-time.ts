import { HOUR_MS, MINUTE_MS, utcInstant } from "../../basics/time.ts";

const ISO_TIME =
  /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?)?\s*(?:(Z|UTC|GMT)|([+-])(\d\d):?(\d\d)?)?$/i;

/** An ISO 8601 time, read as UTC where it names no zone. */
export function parseIsoTime(text: string): { instant: number; hasZone: boolean } | undefined {
  const match = ISO_TIME.exec(text.trim());
  if (!match) return undefined;
  const part = (group: number): number => Number(match[group] ?? 0);
  const wall = utcInstant({
    year: part(1),
    month: part(2),
    day: part(3),
    hour: part(4),
    minute: part(5),
    second: part(6),
  });
  if (wall === undefined || part(10) > 23 || part(11) > 59) return undefined;
  const [fraction = "", utc, sign] = [match[7], match[8], match[9]];
  const offset = (sign === "-" ? -1 : 1) * (part(10) * HOUR_MS + part(11) * MINUTE_MS);
  return { instant: wall + Number(fraction.padEnd(3, "0").slice(0, 3)) - offset, hasZone: (utc ?? sign) !== undefined };
}
