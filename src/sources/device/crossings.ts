import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { at } from "../../basics/json.ts";
import { DAY_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { SourceMemory } from "../../causes/plan.ts";
import { pointOf } from "../../protocol/geo.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { Crossing, OriginDetails, Properties } from "../../protocol/types.ts";
import { findUnit } from "../../protocol/units.ts";
import { oneLine } from "../../render/cut.ts";
import type { Sample } from "./format.ts";
import { type Place, type Side, sideOf } from "./places.ts";
import { recall } from "./recall.ts";
import type { DeviceSource } from "./settings.ts";

/** What a fix says about one of the source's places. */
export interface Sighting {
  side: Side;
  /** The tracker says that it has just crossed the edge, so this is news even if nothing was known before. */
  isReported?: boolean;
}

/** A report as far as places are concerned. */
export interface Fix {
  origin: OriginDetails;
  /** Whom the device stands for, where that reads better than the device's id. */
  person?: string;
  /** In the order of the source's places. */
  sightings: (Sighting | undefined)[];
  /** The tracker's own word about a region that is none of the source's places. */
  crossing?: Crossing;
  /** What may go to the room with the announcement. */
  properties?: Properties;
}

/** Where a device was last seen. A place that has been moved or resized has another key, and so starts afresh. */
interface Whereabouts {
  at: number;
  sides: Record<string, Side | undefined>;
}

const MEMORY_MS = 365 * DAY_MS;
const ACCURACY = /(?:^|\.)(?:h?acc|(?:gps|horizontal|location)?_?accuracy)$/i;

const keyOf = ({ name, lat, lon, radius }: Place): string => `${name} ${lat} ${lon} ${radius}`;
const memoryKey = (device: string): string => `whereabouts ${device}`;

/** In metres. Infinity where the tracker says that it has no fix. */
function accuracyOf({ values, geo }: Sample): number | undefined {
  if (values.some(({ quantity, value }) => quantity === "valid" && value === false)) return Infinity;
  const given = values.find(({ quantity, value }) => ACCURACY.test(quantity) && isDecimal(value));
  const unit = findUnit(given?.unit ?? "m");
  if (given) return (Math.abs(Number(given.value)) * Number(unit?.dimension === "length" ? unit.factor : 1000)) / 1000;
  const property = Object.entries(at(geo, "properties") ?? {}).find(([name]) => ACCURACY.test(name))?.[1];
  return isDecimal(property) ? Math.abs(Number(property)) : undefined;
}

export const isSamePlace = ({ name }: Place, crossing: Crossing | undefined): boolean =>
  name.toLowerCase() === crossing?.name.toLowerCase();

/** Goes by the exact position, since `precision` may round by more than a place's radius. */
export function sightingsOf(sample: Sample, places: Place[] = []): Fix["sightings"] {
  const point = (sample.position ?? (sample.geo && pointOf(sample.geo)))?.map(Number);
  // Trackers without a fix report 0, 0.
  if (!point || places.length === 0 || (point[0] === 0 && point[1] === 0)) return [];
  const accuracy = accuracyOf(sample);
  return places.map((place) => {
    const side = sideOf(place, point, accuracy);
    if (!isSamePlace(place, sample.crossing)) return side && { side };
    const reported = sample.crossing?.event === "enter" ? "inside" : "outside";
    return { side: side ?? reported, isReported: (side ?? reported) === reported };
  });
}

export function crossingCause({ origin, person, properties }: Fix, place: Crossing, source: string): Cause {
  const who = (origin.device_id === undefined ? person : undefined) ?? origin.device ?? source;
  return {
    kind: "notice",
    labels: { type: "location" },
    phrases: [{ strong: oneLine(who) }, place.event === "enter" ? " arrived at " : " left ", oneLine(place.name)],
    origin: { ...origin, former_keys: undefined, place },
    properties,
  };
}

/** Follows one request's devices from place to place. Each device's memory is read and written once. */
export class Crossings {
  readonly #settings: DeviceSource;
  readonly #memory: SourceMemory;
  readonly #known: Map<string, Whereabouts | undefined>;

  private constructor(settings: DeviceSource, memory: SourceMemory, known: Map<string, Whereabouts | undefined>) {
    this.#settings = settings;
    this.#memory = memory;
    this.#known = known;
  }

  static async load(devices: string[], settings: DeviceSource, memory: SourceMemory): Promise<Crossings> {
    return new Crossings(settings, memory, await recall<Whereabouts>(devices.map(memoryKey), memory));
  }

  /** The places that a device has left with this fix, and then those that it has reached. Its first fix is no news. */
  after(device: string, fix: Fix, now: number): Cause[] {
    const { places = [], name: source } = this.#settings;
    const before = this.#known.get(memoryKey(device));
    const time = Math.min(fix.origin.observed_at ?? now, now);
    // A time that was stored while the clock ran ahead would make every later fix look old.
    if (before && time < before.at && before.at <= now + CLOCK_TOLERANCE_MS) return [];
    const sides: Whereabouts["sides"] = {};
    const crossed: Crossing[] = [];
    for (const [index, place] of places.entries()) {
      const [last, sighting] = [before?.sides[keyOf(place)], fix.sightings[index]];
      sides[keyOf(place)] = sighting?.side ?? last;
      if (sighting && sighting.side !== last && (last || sighting.isReported))
        crossed.push({ name: place.name, event: sighting.side === "inside" ? "enter" : "leave" });
    }
    this.#known.set(memoryKey(device), { at: time, sides });
    crossed.sort((one, other) => Number(one.event === "enter") - Number(other.event === "enter"));
    return crossed.map((place) => crossingCause(fix, place, source));
  }

  async save(): Promise<void> {
    for (const [key, known] of this.#known) if (known) await this.#memory.set(key, known, MEMORY_MS);
  }
}
