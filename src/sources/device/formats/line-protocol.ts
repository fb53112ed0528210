import { invalid, quoted, Refusal } from "../../../basics/refusal.ts";
import { isDecimal, toMatrixNumber } from "../../../protocol/numbers.ts";
import type { MeasuredValue } from "../../../protocol/types.ts";
import { findUnit } from "../../../protocol/units.ts";
import { MAX_CONTENT_BYTES } from "../../../render/fit.ts";
import { boundsCheck, MOST_READINGS_AT_ONCE, MOST_TAGS, shortName } from "../bounds.ts";
import type { Format, Sample, Value } from "../format.ts";
import { isMissing, positionOf } from "../records/values.ts";
import { within } from "../report.ts";

const NANOSECONDS_PER = new Map(
  Object.entries({ n: 1, ns: 1, u: 1e3, us: 1e3, µ: 1e3, ms: 1e6, s: 1e9, m: 60e9, h: 3600e9 }),
);
/** InfluxDB 3 spells the units out. */
const SHORT_PRECISIONS = new Map(
  Object.entries({ nanosecond: "ns", microsecond: "us", millisecond: "ms", second: "s" }),
);
/** With more bad lines than this, a body is something else than line protocol. */
const MOST_REJECTED = 10_000;
const DEVICE_TAGS = ["device", "device_id", "entity_id", "host"];
const ROOM_FOR_WORDS_BYTES = 500;
const YEAR_1973_MS = 1e11;
const INTEGER_RANGES = { i: [-(2n ** 63n), 2n ** 63n - 1n], u: [0n, 2n ** 64n - 1n] } as const;
const BOOLEAN = /^(?:[tTfF]|[tT]rue|TRUE|[fF]alse|FALSE)$/;

/** Undefined stands for a reading that failed, such as NaN. */
export type FieldValues = Map<string, MeasuredValue | undefined>;

const NOTHING = /[ \t]*(?:#[^\r\n]*)?(?:\r\n?|\n|$)/y;
const MEASUREMENT = /[ \t]*((?:[^\\, \r\n]|\\.)+)/y;
const TAG = /,((?:[^\\,= \r\n]|\\.)+)=((?:[^\\,= \r\n]|\\.)+)/y;
const FIELD = /((?:[^\\,= \r\n]|\\.)+)=("(?:[^\\"]|\\[\s\S])*"|[^", \r\n]+)/y;
const MEASUREMENT_AND_TAGS = /[ \t]*(?:[^\\\s]|\\.)+/y;
const FIELD_START = /(?:[^\\\s=,]|\\.)+=\S/y;
const SPACES = / +/y;
const COMMA = /,/y;
const END = /(?: +(-?\d{1,20}))?[ \t]*(?:\r\n?|\n|$)/y;

const WHOLE_LINE = /(?:="(?:[^\\"]|\\[\s\S])*"|[^\r\n])*(?:\r\n?|\n|$)/y;

const unescaped = (text = ""): string => text.replace(/\\([, =\\])/g, "$1");

function fieldValue(name: string, text: string): MeasuredValue | undefined {
  if (text.startsWith('"')) return text.slice(1, -1).replace(/\\(["\\])/g, "$1");
  if (BOOLEAN.test(text)) return /^t/i.test(text);
  const [, digits, type] = /^(-?\d+)([iu])$/.exec(text) ?? [];
  if (digits) {
    const [least, most] = INTEGER_RANGES[type as "i" | "u"];
    if (Math.abs(Number(digits)) < 1e20 && BigInt(digits) >= least && BigInt(digits) <= most)
      return toMatrixNumber(digits);
    throw invalid(`The integer ${quoted(name)} is outside ${least} to ${most}.`);
  }
  if (isDecimal(text) && !text.startsWith("+")) {
    if (Number.isFinite(Number(text))) return toMatrixNumber(text);
    throw invalid(`The number ${quoted(name)} is too large for a float.`);
  }
  if (isMissing(text)) return undefined;
  throw invalid(`The field ${quoted(name)} is no number, boolean or "quoted text".`);
}

/** The largest unit that puts the time before the year 2128. */
const guessedTick = (stamp: string): number => [1e9, 1e6, 1e3].find((tick) => Number(stamp) * tick < 5e18) ?? 1;

function timeOf(stamp: string | undefined, tick: number | "auto", skipped: string[]): number | undefined {
  if (stamp === undefined) return undefined;
  const nanosecondsPerTick = tick === "auto" ? guessedTick(stamp) : tick;
  const nanoseconds = BigInt(stamp) * BigInt(nanosecondsPerTick);
  const time = Number(nanoseconds / 1_000_000n);
  if (time === 0) {
    skipped.push("time (the device's clock is not set)");
    return undefined;
  }
  if (time >= YEAR_1973_MS && nanoseconds < INTEGER_RANGES.i[1]) return time;
  const where = time < YEAR_1973_MS ? "before 1973" : "after 2262";
  throw invalid(`The time ${stamp} lies ${where}. Name its unit in the query, as in precision=s.`);
}

/** A tag named unit is as often a service or a machine, so it is the unit only of one number, and if it looks like one. */
function unitInTag(tag: string | undefined, name: string, fields: FieldValues): string | undefined {
  if (tag === undefined || !isDecimal(fields.get(name))) return undefined;
  if (name === "value") return findUnit(tag) || /^[^\d.][^.]{0,15}$/.test(tag) ? tag : undefined;
  return fields.size === 1 && findUnit(tag) ? tag : undefined;
}

export function sampleOfPoint(
  measurement: string,
  tags: Map<string, string>,
  fields: FieldValues,
  skipped: string[],
): Sample {
  const deviceTag = DEVICE_TAGS.find((name) => tags.has(name)) ?? "";
  const [device, unitTag] = [tags.get(deviceTag), tags.get("unit")];
  tags.delete(deviceTag);
  const position = positionOf(fields.get("lat"), fields.get("lon"));
  if (position) for (const name of ["lat", "lon"]) fields.delete(name);
  // Home Assistant names the measurement after the unit.
  const isUnit = deviceTag === "entity_id" && findUnit(measurement) !== undefined;
  const values: Value[] = [];
  for (const [name, value] of fields) {
    if (value === undefined) skipped.push(`${name === "value" ? measurement : name} (no value)`);
    else if (name === "value" && isUnit) values.push({ quantity: name, value, unit: measurement });
    else {
      const unit = unitInTag(unitTag, name, fields);
      if (unit) tags.delete("unit");
      values.push(
        name === "value" ? { quantity: measurement, value, unit } : { quantity: name, value, group: measurement, unit },
      );
    }
  }
  const others = tags.size > 0 ? Object.fromEntries(tags) : undefined;
  return { device, deviceTag: deviceTag || undefined, tags: others, values, position, skipped };
}

class Scanner {
  readonly #text: string;
  #offset = 0;
  line = 1;

  constructor(text: string) {
    this.#text = text;
  }

  get isDone(): boolean {
    return this.#offset >= this.#text.length;
  }

  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#offset;
    const match = pattern.exec(this.#text);
    if (match) {
      this.#offset = pattern.lastIndex;
      this.line += match[0].match(/\r\n?|\n/g)?.length ?? 0;
    }
    return match;
  }

  /** Gives the function that moves to the end of the line which starts here, however far it was read. */
  markLine(): () => void {
    const [offset, line] = [this.#offset, this.line];
    return () => {
      [this.#offset, this.line] = [offset, line];
      this.take(WHOLE_LINE);
    };
  }

  expect(pattern: RegExp, what: string): RegExpExecArray {
    const match = this.take(pattern);
    if (!match) throw invalid(`Expected ${what}. A line looks like: air,room=shed temp=4.5 1767225600000000000`);
    return match;
  }
}

/** Unescapes the name of a tag or a field. Refuses it if it is in `taken` already, or if that is full. */
function newName(written: string | undefined, taken: Map<string, unknown>, what: string, most: number): string {
  const name = shortName(unescaped(written));
  if (taken.has(name)) throw invalid(`The ${what} ${quoted(name)} is given twice.`);
  if (taken.size >= most) throw invalid(`It has more than ${most} ${what}s.`);
  return name;
}

function readLine(scanner: Scanner, nanosecondsPerTick: number | "auto"): Sample {
  const [, written = ""] = scanner.expect(MEASUREMENT, "a measurement");
  // An equals sign needs no escape here, so a backslash before one is part of the name.
  const measurement = shortName(written.replace(/\\([, \\])/g, "$1"));
  const tags = new Map<string, string>();
  for (let tag = scanner.take(TAG); tag; tag = scanner.take(TAG))
    tags.set(newName(tag[1], tags, "tag", MOST_TAGS), unescaped(tag[2]));
  scanner.expect(SPACES, "tag=value with any further = escaped, or a space and the fields");
  const fields: FieldValues = new Map();
  do {
    const [, key, text = ""] = scanner.expect(FIELD, "field=value, with a decimal point in numbers");
    const name = newName(key, fields, "field", MOST_READINGS_AT_ONCE);
    fields.set(name, fieldValue(name, text));
  } while (scanner.take(COMMA));
  const [, stamp] = scanner.expect(END, "a whole number as the time, or the end of the line");
  const skipped: string[] = [];
  const sample = sampleOfPoint(measurement, tags, fields, skipped);
  sample.time = timeOf(stamp, nanosecondsPerTick, skipped);
  return sample;
}

/** Refuses a point for what would later refuse its whole request. */
function checkedAlone(sample: Sample): Sample {
  boundsCheck()(sample);
  const data = [sample.tags, sample.values.map(({ quantity, value }) => ({ [quantity]: { value } }))];
  if (Buffer.byteLength(JSON.stringify(data)) > MAX_CONTENT_BYTES - ROOM_FOR_WORDS_BYTES)
    throw new Refusal("too_large", "Its data can't fit a Matrix event.");
  return sample;
}

function* goodLines(scanner: Scanner, read: () => Sample, rejected: Refusal[]): Iterable<Sample> {
  let isAnyGood = false;
  while (!scanner.isDone && rejected.length <= MOST_REJECTED) {
    if (scanner.take(NOTHING)) continue;
    const skipLine = scanner.markLine();
    try {
      yield within(`Line ${scanner.line}`, () => checkedAlone(read()));
      isAnyGood = true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      rejected.push(error);
      skipLine();
    }
  }
  if (rejected.length > (isAnyGood ? MOST_REJECTED : 0)) throw rejected[0];
}

function startsWithPoint(text: string): boolean {
  const scanner = new Scanner(text);
  while (!scanner.isDone && scanner.take(NOTHING));
  return [MEASUREMENT_AND_TAGS, SPACES, FIELD_START].every((pattern) => scanner.take(pattern));
}

export const lineProtocol: Format = {
  recognises: ({ text, json, form }) => json === undefined && !form && startsWithPoint(text),
  *parse({ text, query, rejected }) {
    const precision = query.precision?.toLowerCase() || "ns";
    const nanosecondsPerTick =
      precision === "auto" ? precision : NANOSECONDS_PER.get(SHORT_PRECISIONS.get(precision) ?? precision);
    if (!nanosecondsPerTick) throw invalid('"precision" must be ns, us, ms, s, m, h or auto.');
    const scanner = new Scanner(text);
    if (rejected) return yield* goodLines(scanner, () => readLine(scanner, nanosecondsPerTick), rejected);
    while (!scanner.isDone) {
      if (!scanner.take(NOTHING)) yield within(`Line ${scanner.line}`, () => readLine(scanner, nanosecondsPerTick));
    }
  },
};
