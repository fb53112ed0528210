import { isObject, type Json, type JsonObject, setOwn } from "../../basics/json.ts";
import { memoised } from "../../basics/memoised.ts";
import { invalid } from "../../basics/refusal.ts";
import type { Cause } from "../../causes/cause.ts";
import { pointOf } from "../../protocol/geo.ts";
import {
  type Measurement,
  type OriginDetails,
  PROPERTY_KEYS,
  type Properties,
  type WireGeoJson,
} from "../../protocol/types.ts";
import { fitContent } from "../../render/fit.ts";
import { waysOf } from "../../routing/routes.ts";
import { Secrets } from "../../secrets/secrets.ts";
import { type Fix, isSamePlace, sightingsOf } from "./crossings.ts";
import type { Gives, Sample, Value } from "./format.ts";
import { formerMeasurement } from "./former-names.ts";
import { type Identity, identityOf, seriesName } from "./identity.ts";
import { namedDevice } from "./names.ts";
import { type Holder, whyPrivate } from "./privacy/fields.ts";
import { type Blur, blurredGeo, blurredValue, isHarmlessTag, isPlainName } from "./privacy/precision.ts";
import { holdsCoordinates, isTagOfWhereabouts, tellsWhereabouts, withoutCoordinates } from "./privacy/whereabouts.ts";
import { measurementsOf, settingFor } from "./quantities.ts";
import type { DeviceSource } from "./settings.ts";
import { holdsEvent } from "./states.ts";

/** A sample made fit for the room, before anything decides whether it is worth posting. */
export interface Observation {
  origin: OriginDetails;
  all: Measurement;
  chosen?: Measurement;
  geo?: WireGeoJson;
  /** What the room may get of it, also beside an alert. */
  properties: Properties;
  cause?: Cause;
  /** The setting that leaves it without a cause, if a setting does. */
  leftOutBy?: "fields" | "post";
  /** Is set where it may tell of an arrival or a departure. */
  fix?: Fix;
  isOnlyForRules?: boolean;
}

/** An observation for a source that remembers its devices. */
export type Identified = Observation & { identity: Identity };

/** Hears of each field that is left out. */
export type Skip = (name: string, reason: string) => void;

interface Screen extends Holder {
  blur?: Blur;
  point?: Blur["point"];
  hidesCoordinates: boolean;
  skip: Skip;
}

const LATEST_TIME = Date.UTC(9999, 0);

function withoutPrivate(value: Json, screen: Screen, key = ""): Json {
  const passes = (name: string, item: Json | undefined): item is Json => {
    const reason = whyPrivate(name, item, screen);
    if (reason) screen.skip(name, reason);
    return !reason && item !== undefined;
  };
  if (Array.isArray(value)) {
    if (key === "coordinates" || key === "bbox") return value;
    return value.filter((item) => passes(key, item)).map((item) => withoutPrivate(item, screen, key));
  }
  if (!isObject(value)) return value;
  const kept: JsonObject = {};
  for (const [name, item] of Object.entries(value))
    if (passes(name, item)) setOwn(kept, name, withoutPrivate(item, screen, name));
  return kept;
}

function geoOf({ position, geo }: Sample, screen: Screen): WireGeoJson | undefined {
  const exact = position ? { type: "Point", coordinates: position } : geo && withoutPrivate(geo as Json, screen);
  const { blur, skip } = screen;
  return (exact && blur ? blurredGeo(exact, blur, (name) => skip(name, "precision")) : exact) as
    | WireGeoJson
    | undefined;
}

function isNamedIn({ fields, units, alerts }: DeviceSource, quantity: string): boolean {
  const isWatched = alerts?.some((rule) => settingFor(new Map([[rule.quantity.toLowerCase(), true]]), quantity));
  return !!(isWatched || settingFor(fields, quantity) || settingFor(units, quantity));
}

function valuesOf(sample: Sample, settings: DeviceSource, screen: Screen): Value[] {
  const values: Value[] = [];
  for (const each of sample.values) {
    const { quantity, unit, value } = each;
    const reason =
      whyPrivate(quantity, value, screen) ??
      (unit && each.isVerbatim ? whyPrivate(unit, value, screen) : unit && whyPrivate("", unit, screen));
    if (reason) screen.skip(quantity, reason);
    else if (screen.blur) {
      const blurred = blurredValue(quantity, value, screen.blur, unit, isNamedIn(settings, quantity));
      if (blurred === undefined)
        screen.skip(quantity, settings.fields && !settingFor(settings.fields, quantity) ? "fields" : "precision");
      else values.push({ ...each, value: blurred });
    } else {
      const shown = screen.hidesCoordinates ? withoutCoordinates(value, screen.point) : value;
      if (shown === undefined) screen.skip(quantity, "post");
      else values.push(shown === value ? each : { ...each, value: shown });
    }
  }
  return values;
}

/** Why the name of a device or a region must not reach the room, if it must not. */
function whyWithheld(field: string, name: string, screen: Screen): string | undefined {
  const { blur, hidesCoordinates, point } = screen;
  const reason = whyPrivate(field, name, screen) ?? (blur && !isPlainName(name, blur) ? "precision" : undefined);
  return reason ?? (hidesCoordinates && holdsCoordinates(name, point) ? "post" : undefined);
}

function originOf({ time, device, tags }: Sample, settings: DeviceSource, screen: Screen): OriginDetails {
  const { blur, hidesCoordinates, point, skip } = screen;
  const origin: OriginDetails = { observed_at: time, device: undefined, tags: undefined };
  if (device !== undefined) {
    const reason = whyWithheld("device", device, screen);
    if (reason) skip("device", reason);
    else if (settings.names) Object.assign(origin, namedDevice(device, settings));
    else origin.device = device;
  }
  for (const [name, value] of tags ? Object.entries(tags) : []) {
    const reason = whyPrivate(name, value, screen, true) ?? (blur && !isHarmlessTag(name, value, blur) && "precision");
    if (reason) skip(name, reason);
    else if (hidesCoordinates && isTagOfWhereabouts(name, value, point)) skip(name, "post");
    else {
      origin.tags ??= {};
      setOwn(origin.tags, name, value);
    }
  }
  return origin;
}

/** A follow-up can't be part of a bundle, so readings that are bundled in all of their rooms get no `about`. */
const followsUpAnywhere = memoised((settings: DeviceSource): boolean =>
  waysOf(settings).some(({ bundle, follow_ups = "post" }) => !bundle && follow_ups !== "post"),
);

function withoutWhereabouts(measurement: Measurement | undefined, { isTracker }: Screen): Properties {
  const kept = Object.entries(measurement ?? {}).filter(([quantity]) => !tellsWhereabouts(quantity, isTracker));
  return kept.length > 0 ? { measurement: Object.fromEntries(kept) } : {};
}

function fixOf(sample: Sample, observation: Observation, settings: DeviceSource, screen: Screen): Fix | undefined {
  const { origin, properties } = observation;
  const sightings = sightingsOf(sample, settings.places);
  const own = settings.places?.some((place) => isSamePlace(place, sample.crossing)) ? undefined : sample.crossing;
  if (sightings.length === 0 && !own) return undefined;
  return {
    origin,
    person: origin.device === undefined ? undefined : sample.person,
    sightings,
    crossing: own && { ...own, name: own.name && !whyWithheld("region", own.name, screen) ? own.name : "a place" },
    // A tracker's own word is the only message of its report, and so takes the readings along.
    properties: settings.post === "all" ? (sample.crossing ? properties : { geo: properties.geo }) : undefined,
  };
}

function causeOf(
  { origin, properties: { measurement, geo } }: Observation,
  settings: DeviceSource,
  gives: Gives,
): Cause | undefined {
  const reading: Cause | undefined = measurement && { kind: "reading", measurement, geo, origin };
  if (settings.post !== "all") return holdsEvent(measurement) ? reading : undefined;
  const location: Cause | undefined = geo && { kind: "location", geo, measurement, origin };
  return gives === "reading" ? (reading ?? (settings.fields ? undefined : location)) : location;
}

export function observe(sample: Sample, settings: DeviceSource, gives: Gives, skip: Skip): Observation {
  if (sample.time !== undefined && !(sample.time >= 0 && sample.time < LATEST_TIME))
    throw invalid("A time lies before 1970 or after 9999. Check its unit.");
  const [places, secrets] = [settings.precision, Secrets.of(settings.secret)];
  const point = sample.position ?? (sample.geo && pointOf(sample.geo));
  const blur = places === undefined ? undefined : { places, point };
  const hidesCoordinates = settings.post !== "all";
  const screen = { secrets, isTracker: !!(sample.position ?? sample.geo), blur, point, hidesCoordinates, skip };
  const values = valuesOf(sample, settings, screen);
  const { all, chosen } = measurementsOf(values, settings);
  const origin = originOf(sample, settings, screen);
  const geo = geoOf(sample, screen);
  // A shape that can't fit is refused while it is read, which for a large body is not on the main thread.
  if (sample.geo) fitContent({ body: "", [PROPERTY_KEYS.geo]: geo as Json });
  const former = chosen && !settings.fields ? formerMeasurement(values, chosen) : undefined;
  if (former) origin.former_keys = Object.keys(former);
  const measurement = former ? { ...chosen, ...former } : chosen;
  const properties = hidesCoordinates ? withoutWhereabouts(measurement, screen) : { measurement, geo };
  if (sample.isOnlyForRules) return { origin, all, chosen, properties, isOnlyForRules: true };
  const observation: Observation = { origin, all, chosen, geo, properties };
  if (geo && (settings.places || sample.crossing)) observation.fix = fixOf(sample, observation, settings, screen);
  if (observation.fix && sample.crossing) return observation;
  const cause = causeOf(observation, settings, gives);
  observation.cause = cause;
  if (!cause && (geo || Object.keys(all).length > 0))
    observation.leftOutBy = settings.post === "all" ? "fields" : "post";
  const followsUp = followsUpAnywhere(settings);
  if (cause && sample.deviceTag && origin.device !== undefined) cause.labels = { [sample.deviceTag]: origin.device };
  if (cause && (followsUp || settings.backlog === "latest")) {
    const { hidden, mark = "" } = identityOf(sample, origin, !!blur);
    const what = cause.kind === "reading" ? Object.keys(cause.measurement).sort().join(", ") : "position";
    if (followsUp) cause.implied = { about: `${seriesName(origin)}${mark}: ${what}` };
    // The outbox tells by this which waiting message a newer one may replace.
    if (hidden) cause.labels = { ...cause.labels, series: hidden };
  }
  if (cause && settings.fields)
    for (const name of Object.keys(all)) if (!chosen || !Object.hasOwn(chosen, name)) skip(name, "fields");
  return observation;
}
