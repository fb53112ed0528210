import { at, isObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { causesIn, editedCause, isOrigin } from "./bundle.ts";
import { validateTick } from "./cron.ts";
import { mapCoordinates, validateGeo } from "./geo.ts";
import { validateMeasurement } from "./measurement.ts";
import { validateResource } from "./rdf.ts";
import {
  type GeoJson,
  type Measurement,
  ORIGIN_KEY,
  type Origin,
  PROPERTY_KEYS,
  type Properties,
  type Resource,
  type Tick,
  type Vcs,
} from "./types.ts";
import { normaliseVcs, validateVcs } from "./vcs.ts";

const VALIDATORS: { [Name in keyof Properties]-?: (value: unknown) => Properties[Name] } = {
  vcs: validateVcs,
  rdf: validateResource,
  geo: validateGeo,
  measurement: validateMeasurement,
  cron: validateTick,
};

export const PROPERTY_NAMES = Object.keys(PROPERTY_KEYS) as (keyof Properties)[];

/** The Merovingian properties in message content. `onInvalid` decides what a bad one means. */
export function propertiesIn(content: unknown, onInvalid: (error: unknown) => void): Properties {
  const properties: Record<string, unknown> = {};
  for (const name of PROPERTY_NAMES) {
    const value = at(content, PROPERTY_KEYS[name]);
    try {
      if (value !== undefined) properties[name] = VALIDATORS[name](value);
    } catch (error) {
      onInvalid(error);
    }
  }
  return properties;
}

export interface ReadMessage {
  vcs?: Vcs;
  rdf?: Resource;
  geo?: GeoJson;
  measurement?: Measurement;
  cron?: Tick;
  origin?: Origin;
  /** Why each property that was left out is invalid. */
  problems: string[];
}

/** Every cause in the content of an `m.room.message`, oldest first. A bundle holds several. */
export function readCauses(content: unknown): ReadMessage[] {
  return isObject(content) ? causesIn(content).map(readMessage) : [];
}

/** Reads the content of an `m.room.message`: of a bundle, its newest cause. Never throws, and returns valid properties only. */
export function readMessage(message: unknown): ReadMessage {
  const content = editedCause(message) ?? message;
  const problems: string[] = [];
  const { vcs, geo, ...others } = propertiesIn(content, (error) => problems.push(messageOf(error)));
  const origin = at(content, ORIGIN_KEY);
  return {
    ...others,
    ...(vcs && { vcs: normaliseVcs(vcs) }),
    ...(geo && { geo: mapCoordinates(geo, Number) }),
    ...(isOrigin(origin) && { origin }),
    problems,
  };
}
