import type { Cause, Labels } from "../causes/cause.ts";
import { pointOf } from "../protocol/geo.ts";
import type { WireGeoJson } from "../protocol/types.ts";
import { oneLine } from "../render/cut.ts";
import { labelsOf } from "../routing/labels.ts";
import { hasMatcher, roomsOf, routerOf } from "../routing/routes.ts";
import { namedDevice } from "../sources/device/names.ts";
import { placeAt, sideOf } from "../sources/device/places.ts";
import { holdsCoordinates, isTagOfWhereabouts, tellsWhereabouts } from "../sources/device/privacy/whereabouts.ts";
import { renamed } from "../sources/device/quantities.ts";
import { whereOf } from "../sources/device/where.ts";
import type { Source } from "../sources/source.ts";
import { storedRoomIds, twinsAmong } from "../store/room-names.ts";
import type { Storage } from "../store/store.ts";
import type { HistoryReader, Series } from "./series.ts";

/** A source of a kind that reads devices. */
export type ReadingSource = Extract<Source, { post: string }>;

export const readsDevices = (source: Source): source is ReadingSource => "post" in source;

/** A series as a room may see it, with the words that name it. */
export interface ShownSeries {
  series: Series;
  source: ReadingSource;
  /** The device's name, or the source's where the device has none. */
  name: string;
  /** The name, and in brackets the tags that tell the device from others: "db1 (path /var)". */
  device: string;
  /** In words: "water leak". */
  quantity: string;
}

/** With fewer decimal places, a position is too coarse to say which place it lies in. */
const LEAST_PRECISION_FOR_PLACES = 4;

/** The history knows a quantity by its new name, where `fields` gives it one. */
function isAmongFields(quantity: string, { fields }: ReadingSource): boolean {
  if (renamed(quantity, fields) !== undefined) return true;
  return [...(fields?.values() ?? [])].some((name) => quantity === name || quantity.endsWith(`.${name}`));
}

/** A series may have been stored while its source still had `post: all`. */
function wasKeptWithCoordinates({ device = "", tags = {}, latest: { value = "" } }: Series): boolean {
  const hasSuchATag = Object.entries(tags).some(([name, text]) => isTagOfWhereabouts(name, text));
  return hasSuchATag || holdsCoordinates(device) || holdsCoordinates(String(value));
}

function mayBeShown(series: Series, source: ReadingSource, isOfTracker: boolean): boolean {
  const { type, quantity } = series;
  const { post, places = [], precision = Infinity } = source;
  if (post !== "all" && wasKeptWithCoordinates(series)) return false;
  if (type === "position") return post === "all" || (places.length > 0 && precision >= LEAST_PRECISION_FOR_PLACES);
  return isAmongFields(quantity, source) && (post === "all" || !tellsWhereabouts(quantity, isOfTracker));
}

/** The labels that a message with the series' latest value would have. */
export function labelsOfSeries(series: Series, source: ReadingSource): Labels {
  const { type, tags, deviceTag, quantity, unit = "value", latest } = series;
  const named = namedDevice(series.device, source);
  const isLocation = source.kind === "geo" || (type === "position" && source.kind !== "measurement");
  const cause: Cause = {
    kind: "reading",
    measurement: latest.value === undefined ? {} : { [quantity]: { [unit]: latest.value } },
    origin: { ...named, tags },
    labels: { ...(deviceTag && { [deviceTag]: named.device }), type: isLocation ? "location" : "reading" },
  };
  return labelsOf(cause, source.name);
}

/** The rooms that the source's `match` and `routes` send a series' readings to. */
function roomsOfSeries(series: Series, source: ReadingSource): string[] {
  const destinations = routerOf(source).destinationsOf(hasMatcher(source) ? labelsOfSeries(series, source) : {});
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms }) => rooms);
}

/** At a place's edge, a device has neither arrived nor left. */
function placeInWords(geo: WireGeoJson, source: ReadingSource): string {
  const point = pointOf(geo)?.map(Number);
  const near = point && source.places?.find((place) => sideOf(place, point) !== "outside");
  return placeAt(geo, source) ?? (near ? `near ${near.name}` : "elsewhere");
}

/** Where coordinates stay out of the room, a position has the name of its place as its value. */
function withoutCoordinates(series: Series, source: ReadingSource): Series {
  const { at, geo } = series.latest;
  return geo && source.post !== "all" ? { ...series, latest: { at, value: placeInWords(geo, source) } } : series;
}

export function withWords(series: Series, source: ReadingSource): ShownSeries {
  const { who, tags } = whereOf({ ...namedDevice(series.device, source), tags: series.tags }, source.name);
  return { series, source, name: who, device: who + tags, quantity: oneLine(series.quantity.replaceAll("_", " ")) };
}

/** These say how a device is doing, and not what it is there to measure. */
export const isAboutTheDevice = ({ quantity }: ShownSeries): boolean =>
  /batt|link ?quality|rssi|snr|lqi|signal|uptime/i.test(quantity);

let collator: Intl.Collator | undefined;

/** "Sensor 2" comes before "Sensor 10", and a device's series stand together, with what it measures first. */
function byName(one: ShownSeries, other: ShownSeries): number {
  collator ??= new Intl.Collator("en", { numeric: true });
  return (
    collator.compare(one.device, other.device) ||
    collator.compare(one.series.deviceKey, other.series.deviceKey) ||
    Number(isAboutTheDevice(one)) - Number(isAboutTheDevice(other)) ||
    collator.compare(one.quantity, other.quantity)
  );
}

/** What `fields` and `post` let into any room, in the order of the names. */
export async function seriesForRooms(history: HistoryReader, source: ReadingSource): Promise<ShownSeries[]> {
  const all = await history.seriesOf(source.name);
  const trackers = new Set(all.flatMap(({ type, deviceKey }) => (type === "position" ? deviceKey : [])));
  const allowed = all.filter((series) => mayBeShown(series, source, trackers.has(series.deviceKey)));
  return allowed.map((series) => withWords(withoutCoordinates(series, source), source)).sort(byName);
}

/** What each of a source's rooms may see. A room that may see nothing is missing. */
export async function seriesByRoom(history: HistoryReader, source: ReadingSource): Promise<Map<string, ShownSeries[]>> {
  const byRoom = new Map<string, ShownSeries[]>();
  for (const each of await seriesForRooms(history, source))
    for (const room of roomsOfSeries(each.series, source)) {
      if (!byRoom.has(room)) byRoom.set(room, []);
      byRoom.get(room)?.push(each);
    }
  return byRoom;
}

/** What one room may see. `names` are the source's names for that room. */
export function inOneRoom(byRoom: Map<string, ShownSeries[]>, names: string[]): ShownSeries[] {
  return [...new Set(names.flatMap((name) => byRoom.get(name) ?? []))].sort(byName);
}

export async function seriesInRoom(
  history: HistoryReader,
  source: ReadingSource,
  names: string[],
): Promise<ShownSeries[]> {
  return inOneRoom(await seriesByRoom(history, source), names);
}

/** Each of a source's rooms once, under the name that the outbox uses, with all of the source's names for it. */
export async function distinctRooms(store: Storage, source: ReadingSource): Promise<Map<string, string[]>> {
  const names = roomsOf(source);
  const twins = names.length > 1 ? twinsAmong(names, await storedRoomIds(store)) : undefined;
  const rooms = new Map<string, string[]>();
  for (const name of names) {
    const used = twins?.get(name) ?? name;
    rooms.set(used, [...(rooms.get(used) ?? []), name]);
  }
  return rooms;
}
