import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import { hashOf } from "../basics/hash.ts";
import type { DeviceReport } from "../causes/device-report.ts";
import { isDecimal } from "../protocol/numbers.ts";
import type { MeasuredValue } from "../protocol/types.ts";
import { findUnit, NO_UNIT } from "../protocol/units.ts";
import { shortened } from "../render/cut.ts";
import { switchPosition } from "../sources/device/states.ts";
import type { Series } from "./series.ts";

export interface Reading {
  at: number;
  value: number;
  unit: string | undefined;
  /** Its device gave the time, so the same value at the same time is the same reading, sent again. */
  isTimed: boolean;
}

/** What has arrived for one series, and is not stored yet. */
export interface Arrivals extends Pick<Series, "id" | "quantity" | "type" | "unit" | "latest"> {
  /** The report that `latest` came in. */
  report: DeviceReport;
  readings: Reading[];
}

export interface ArrivalTimes {
  receivedAt: number;
  /** The latest time that it may be now, even if the clock has jumped back. */
  notAfter: number;
}

/** A series, with its names and its latest report, takes about as much memory as so many readings. */
const READINGS_PER_SERIES = 10;
const CHARACTERS_PER_READING = 32;
const LONGEST_TEXT = 256;

/** The point that a value gives. It is not finite for text, and for a number beyond the range of floating point. */
export function numberOf(value: MeasuredValue = ""): number {
  return isDecimal(value) ? Number(value) : (switchPosition(value) ?? Number.NaN);
}

/** `kind` tells a quantity's series apart. Units that convert into each other are of one kind. */
function kindOf(unitKey: string, value: MeasuredValue): Pick<Series, "type" | "unit"> & { kind: string } {
  if (!isDecimal(value)) {
    const type = switchPosition(value) === undefined ? "text" : "switch";
    return { type, kind: type };
  }
  if (unitKey === NO_UNIT) return { type: "number", kind: "number" };
  const known = findUnit(unitKey);
  return { type: "number", kind: known?.dimension ?? `in ${unitKey}`, unit: known?.key ?? unitKey };
}

/** One source's reports since the last write, sorted by series. */
export class Gathered {
  readonly #byDevice = new Map<string, Map<string, Arrivals>>();
  /** The memory that it takes, in readings. */
  size = 0;

  series(): Arrivals[] {
    return [...this.#byDevice.values()].flatMap((ofDevice) => [...ofDevice.values()]);
  }

  /** With `onlyLatest`, it takes no more memory: only the latest values of the series that it has are replaced. */
  add(report: DeviceReport, { receivedAt, notAfter }: ArrivalTimes, onlyLatest: boolean): void {
    // A time in the future comes from a wrong clock, and would hide every later reading.
    const isTimed = report.at !== undefined && report.at <= notAfter + CLOCK_TOLERANCE_MS;
    const at = Math.floor(isTimed ? (report.at as number) : receivedAt);
    const ofDevice = this.#byDevice.get(report.key) ?? new Map<string, Arrivals>();

    const take = (quantity: string, type: Series["type"], kind: string, latest: Series["latest"], unit?: string) => {
      const name = `${kind}\n${quantity}`;
      let series = ofDevice.get(name);
      if (series && at >= series.latest.at) [series.latest, series.unit, series.report] = [latest, unit, report];
      else if (!series && !onlyLatest) {
        series = { id: hashOf(`${report.key}\n${name}`), quantity, type, unit, latest, report, readings: [] };
        this.#byDevice.set(report.key, ofDevice.set(name, series));
        const characters = 2 * report.key.length + JSON.stringify(latest).length;
        this.size += READINGS_PER_SERIES + Math.floor(characters / CHARACTERS_PER_READING);
      }
      return series;
    };

    if (report.geo) take("position", "position", "position", { at, geo: report.geo });
    for (const [quantity, units] of Object.entries(report.measurement)) {
      const kindsSeen: string[] = [];
      for (const [unitKey, given] of Object.entries(units)) {
        const { type, kind, unit } = kindOf(unitKey, given);
        // A reading that is given in several units of one kind counts once, in the unit that it was sent in.
        if (kindsSeen.includes(kind)) continue;
        kindsSeen.push(kind);
        const value = type === "text" ? shortened(String(given), LONGEST_TEXT) : given;
        const [series, number] = [take(quantity, type, kind, { at, value }, unit), numberOf(value)];
        if (onlyLatest || !Number.isFinite(number)) continue;
        series?.readings.push({ at, value: number, unit, isTimed });
        this.size += 1;
      }
    }
  }
}
