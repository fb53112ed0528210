import { utcInstant } from "../protocol/time.ts";

const ISO_TIME =
  /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?)?\s*(?:(Z|UTC|GMT)|([+-])(\d\d):?(\d\d)?)?$/i;

/** An ISO 8601 time, read as UTC where it names no zone. */
export function parseIsoTime(text: string): { instant: number; hasZone: boolean } | undefined {
  const match = ISO_TIME.exec(text.trim());
  if (!match) return undefined;
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = match
    .slice(1, 7)
    .map((part) => Number(part ?? 0));
  const [fraction = "", utc, sign, offsetHours = "0", offsetMinutes = "0"] = match.slice(7);
  const wall = utcInstant({ year, month, day, hour, minute, second });
  if (wall === undefined) return undefined;
  const offset = (sign === "-" ? -1 : 1) * (Number(offsetHours) * 60 + Number(offsetMinutes)) * 60_000;
  return { instant: wall + Number(fraction.padEnd(3, "0").slice(0, 3)) - offset, hasZone: (utc ?? sign) !== undefined };
}
