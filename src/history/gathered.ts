import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import { hashOf } from "../basics/hash.ts";
import type { DeviceReport } from "../causes/device-report.ts";
import { isDecimal } from "../protocol/numbers.ts";
import type { MeasuredValue } from "../protocol/types.ts";
import { findUnit, NO_UNIT } from "../protocol/units.ts";
import { shortened } from "../render/cut.ts";
import { switchPosition } from "../sources/device/states.ts";
import type { Series } from "./series.ts";

/** Readings in one unit. A list of plain numbers costs a busy server far less than an object for each reading. */
export interface Readings {
  unit: string | undefined;
  /** Their device gave the times, so the same value at the same time is the same reading, sent again. */
  areTimed: boolean;
  /** Each reading's time, and then its value. */
  timesAndValues: number[];
}

/** `kind` tells a quantity's series apart. Units that convert into each other are of one kind. */
type Sort = Pick<Series, "type" | "unit"> & { kind: string };

/** What has arrived for one series, and is not stored yet. */
export interface Arrivals extends Sort, Pick<Series, "id" | "quantity" | "latest"> {
  /** The report that `latest` came in. */
  report: DeviceReport;
  readings: Readings[];
}

export interface ArrivalTimes {
  receivedAt: number;
  /** Gives the latest time that it may be now, even if the system's clock has jumped back. */
  clock: { stamp(): number };
}

/** A series, with its names and its latest report, takes about as much memory as so many readings. */
const READINGS_PER_SERIES = 20;
const CHARACTERS_PER_READING = 16;
const LONGEST_TEXT = 256;

const plainSort = (type: Series["type"]): Sort => ({ type, kind: type, unit: undefined });
const [NUMBER, SWITCH, TEXT, POSITION] = [
  plainSort("number"),
  plainSort("switch"),
  plainSort("text"),
  plainSort("position"),
];

function sortOf(unitKey: string, value: MeasuredValue): Sort {
  if (!isDecimal(value)) return switchPosition(value) === undefined ? TEXT : SWITCH;
  if (unitKey === NO_UNIT) return NUMBER;
  const known = findUnit(unitKey);
  return { type: "number", kind: known?.dimension ?? `in ${unitKey}`, unit: known?.key ?? unitKey };
}

/** The point that a value gives. It is not finite for text, and for a number beyond the range of floating point. */
export function numberOf(value: MeasuredValue = ""): number {
  return isDecimal(value) ? Number(value) : (switchPosition(value) ?? Number.NaN);
}

function readingsIn({ readings }: Arrivals, unit: string | undefined, areTimed: boolean): Readings {
  for (const each of readings) if (each.unit === unit && each.areTimed === areTimed) return each;
  const added = { unit, areTimed, timesAndValues: [] };
  readings.push(added);
  return added;
}

/** One device's series. A quantity nearly always has one kind, so its series are a short chain. */
type OfDevice = Map<string, Chained>;
type Chained = Arrivals & { ofOtherKind: Chained | undefined };

function seriesIn(ofDevice: OfDevice, quantity: string, kind: string): Arrivals | undefined {
  let series = ofDevice.get(quantity);
  while (series && series.kind !== kind) series = series.ofOtherKind;
  return series;
}

/** One source's reports since the last write, sorted by series. */
export class Gathered {
  readonly #devices = new Map<string, OfDevice>();
  readonly all: Arrivals[] = [];
  /** The memory that it takes, in readings. */
  size = 0;

  /** With `onlyLatest`, it takes no more memory: only the latest values of the series that it has are replaced. */
  add(report: DeviceReport, { receivedAt, clock }: ArrivalTimes, onlyLatest: boolean): void {
    // A time in the future comes from a wrong clock, and would hide every later reading.
    const isTimed =
      report.at !== undefined && (report.at <= receivedAt || report.at <= clock.stamp() + CLOCK_TOLERANCE_MS);
    const at = Math.floor(isTimed ? (report.at as number) : receivedAt);
    const ofDevice = this.#devices.get(report.key) ?? new Map();
    if (report.geo) this.#take(ofDevice, report, "position", POSITION, { at, geo: report.geo }, onlyLatest);
    for (const quantity of Object.keys(report.measurement)) {
      const units = report.measurement[quantity] ?? {};
      const unitKeys = Object.keys(units);
      // A reading that is given in several units of one kind counts once, in the unit that it was sent in.
      const kindsSeen = unitKeys.length > 1 ? new Set<string>() : undefined;
      for (const unitKey of unitKeys) {
        const given = units[unitKey] as MeasuredValue;
        const sort = sortOf(unitKey, given);
        if (kindsSeen?.has(sort.kind)) continue;
        kindsSeen?.add(sort.kind);
        const value = sort === TEXT ? shortened(String(given), LONGEST_TEXT) : given;
        const series = this.#take(ofDevice, report, quantity, sort, { at, value }, onlyLatest);
        const number = sort.type === "number" ? Number(value) : numberOf(value);
        if (!series || onlyLatest || !Number.isFinite(number)) continue;
        readingsIn(series, sort.unit, isTimed).timesAndValues.push(at, number);
        this.size += 1;
      }
    }
  }

  /** Notes the latest value, and gives its series. */
  #take(
    ofDevice: OfDevice,
    report: DeviceReport,
    quantity: string,
    { type, kind, unit }: Sort,
    latest: Series["latest"],
    onlyIfKnown: boolean,
  ): Arrivals | undefined {
    const known = seriesIn(ofDevice, quantity, kind);
    if (known && latest.at >= known.latest.at) {
      known.latest = latest;
      known.unit = unit;
      known.report = report;
    }
    if (known || onlyIfKnown) return known;

    // The id is stored, so its form must not change.
    const id = hashOf(JSON.stringify([report.key, quantity, kind]));
    const series = {
      id,
      quantity,
      type,
      kind,
      unit,
      latest,
      report,
      readings: [],
      ofOtherKind: ofDevice.get(quantity),
    };
    this.#devices.set(report.key, ofDevice.set(quantity, series));
    this.all.push(series);
    const characters = report.key.length + JSON.stringify(latest).length;
    this.size += READINGS_PER_SERIES + Math.floor(characters / CHARACTERS_PER_READING);
    return series;
  }
}
