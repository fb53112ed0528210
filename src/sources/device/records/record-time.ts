import { invalid, quoted } from "../../../basics/refusal.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../basics/time.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { usualOffset } from "../../../input/time/zone-text.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import { type Field, findField, type Names, names, take } from "./fields.ts";
import { parseTimeText, type TimeStyle } from "./time-text.ts";
import { isMissing } from "./values.ts";

const withUtc = (list: string): Names => names(`${list} ${list.replace(/\S+/g, "$&utc")}`);

const WHOLE = withUtc(
  "timestamp datetime observedat measuredat createdat ts tst zeitstempel zeitpunkt datumuhrzeit datumzeit horodatage " +
    "dateheure fechahora fechayhora dataora datahora tijdstempel tidsstampel aikaleima timestampms unixtime epoch " +
    "fixtime gpstime devicetime recordedat lastchanged lastupdated updatedat lastseen receivedat",
);
const DATE = withUtc("date datum fecha data dato paivamaara дата 日期 日付");
const CLOCK = withUtc("time uhrzeit zeit heure hora ora tijd tid klockslag aika czas godzina cas время 时间 時刻");
/** Text under these must be a time. The other names may mean something else, as in "datum": "WGS84". */
const MUST_BE_TIME = /^(?:timestamp|datetime|observedat|measuredat|createdat|ts|tst|date|time)$/;
const NAMES_A_DAY = /^(?:date|datum|fecha)/;
const ABOUT_THE_WRITING =
  /^(?:local(?: time)?|unix.*|epoch.*|iso.*|[mnuµ]?s|secs?|seconds|[ymdhstjan]+[-/.:][ymdhstjan/.: -]+)$/i;
const OFFSET = /^(?:utc|gmt|z)?\s?(?:([+−-])(\d\d?)(?::?(\d\d))?)?$/i;
const REGION = /^[A-Z][a-z]+\/[\w/+-]+$/;
const ABBREVIATION = /^(?:[A-Z]{1,4}T|MES?Z)$/;
/** A column's heading outlasts a season, and people call these regions' clocks by the winter's name all year. */
const REGIONS: Record<string, string> = {
  WET: "Europe/Lisbon",
  CET: "Europe/Berlin",
  MEZ: "Europe/Berlin",
  EET: "Europe/Athens",
  EST: "America/New_York",
  PST: "America/Los_Angeles",
};
/** These have one offset in a heading too. For any other name, the source's `timezone` decides. */
const EXACT = ["WEST", "CEST", "MESZ", "EEST", "JST", "EDT", "MDT", "PDT"];

const isZone = (text: string): boolean => OFFSET.test(text) || REGION.test(text) || ABBREVIATION.test(text);

function mayHoldTime({ bracket, value }: Field): boolean {
  if (isMissing(value)) return false;
  return bracket === undefined || isZone(bracket) || ABOUT_THE_WRITING.test(bracket);
}

function inRegion(text: string, style: TimeStyle, timezone: string): number | undefined {
  try {
    return parseTimeText(text, { ...style, timezone });
  } catch (error) {
    throw error instanceof RangeError ? invalid(`${quoted(timezone)} is not a time zone.`) : error;
  }
}

function inZone(text: string, style: TimeStyle, zone: string): number | undefined {
  if (REGION.test(zone)) return inRegion(text, style, zone);
  const asUtc = inRegion(text, style, "UTC");
  const [isOffset, sign, hours = 0, minutes = 0] = OFFSET.exec(zone) ?? [];
  const region = REGIONS[zone];
  const named = region || EXACT.includes(zone) ? usualOffset(zone) : undefined;
  const east = isOffset ? (sign === "+" ? 1 : -1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS) : named;
  // A time that names its own zone is the same in any other.
  if (asUtc === undefined || (east === 0 && !region) || asUtc === inRegion(text, style, "Asia/Tokyo")) return asUtc;
  const time = east === undefined ? undefined : asUtc - east;
  if (time !== undefined && (!region || time === inRegion(text, style, region))) return time;
  if (style.timezone) return parseTimeText(text, style);
  throw invalid(`${quoted(text)} in ${zone} can be read in two ways. Set "timezone" on the source.`);
}

function timeIn(parts: Field[], given: TimeStyle): number | undefined {
  const text = parts.map(({ value }) => value).join(" ");
  let [style, zone]: [TimeStyle, string | undefined] = [given, undefined];
  for (const { bracket, simple } of parts) {
    if (simple.endsWith("utc")) zone = "UTC";
    if (!bracket) continue;
    if (isZone(bracket)) zone = bracket;
    else if (/^(?:dd?[-/.]m|mm?[-/.]d)/i.test(bracket))
      style = { ...given, date_order: /^d/i.test(bracket) ? "dmy" : "mdy" };
  }
  return zone ? inZone(text, style, zone) : parseTimeText(text, style);
}

/** A number that is no time is a duration or an uptime, and stays a reading. */
function isCandidate(field: Field, style: TimeStyle): boolean {
  if (!mayHoldTime(field)) return false;
  const { value, simple } = field;
  if (!isDecimal(value)) return true;
  if (Number(value) >= 1e7 && parseTimeText(String(value), style) !== undefined) return true;
  if (NAMES_A_DAY.test(simple) && Number(value) > 20_000 && Number(value) < 80_000)
    throw invalid(
      `${quoted(String(value))} is not a date and time, but may be a spreadsheet's serial date. Write it as 2026-01-31T12:00:00Z.`,
    );
  return false;
}

function takeParts(parts: Field[], style: TimeStyle, skipped: string[]): number | undefined {
  const text = parts.map(({ value }) => value).join(" ");
  const isNow = text.trim().toLowerCase() === "now";
  const time = isNow ? undefined : timeIn(parts, style);
  if (time === undefined && !isNow) {
    if (parts.length === 1 && !parts.some(({ simple, bracket }) => MUST_BE_TIME.test(simple) && !bracket))
      return undefined;
    throw invalid(`${quoted(text)} is not a date and time. Write it as 2026-01-31T12:00:00Z, or as Unix time.`);
  }
  for (const part of parts) take(part);
  if (time !== undefined && style.hasLocalClock && !style.timezone && parseIsoTime(text)?.hasZone === false) {
    skipped.push(`${parts[0]?.key} (it has no zone: set "timezone" on the source)`);
    return undefined;
  }
  if (time === undefined || Math.abs(time) >= DAY_MS) return time;
  skipped.push(`${parts[0]?.key} (the clock is not set)`);
  return undefined;
}

/** Whether a column of this name is read as the time, or as a part of it. */
export const namesATime = ({ simple }: Field): boolean => [WHOLE, DATE, CLOCK].some((known) => known.has(simple));

/** Takes a record's time, from one field or from a date and a time of day. */
export function takeTime(fields: Field[], style: TimeStyle, skipped: string[]): number | undefined {
  const fits = (field: Field): boolean => isCandidate(field, style);
  const whole = findField(fields, WHOLE, fits);
  if (whole && MUST_BE_TIME.test(whole.simple)) return takeParts([whole], style, skipped);
  // "data" is a date in Italian and Polish, and a payload in English.
  const date = findField(
    fields,
    DATE,
    (field) =>
      (field.simple === "date" ||
        /\d[-/. ]+\w+[-/., ]+\d/.test(String(field.value).slice(0, 40)) ||
        (NAMES_A_DAY.test(field.simple) && isDecimal(field.value))) &&
      fits(field),
  );
  const clock = findField(fields, CLOCK, fits);
  if (date && clock) return takeParts([date, clock], style, skipped);
  for (const field of clock?.simple === "time" ? [clock] : [date, clock, whole]) {
    const time = field && takeParts([field], style, skipped);
    if (field?.isTaken) return time;
  }
  return undefined;
}
