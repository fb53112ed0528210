import type { Cause, Labels } from "../causes/cause.ts";
import { oneLine } from "../render/cut.ts";
import { labelsOf } from "../routing/labels.ts";
import { hasMatcher, routerOf } from "../routing/routes.ts";
import { nameOf } from "../sources/device/names.ts";
import { renamed } from "../sources/device/quantities.ts";
import { whereOf } from "../sources/device/where.ts";
import type { Source } from "../sources/source.ts";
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

/** A reading under one of these names gives a position away. */
const NAMES_A_POSITION =
  /(?:^|[\W_]|gps)(?:lat|lon|lng|latitude|longitude|coord\w*|geohash|easting|northing)(?:$|[\W_])/i;

/** The history knows a quantity by its new name, where `fields` gives it one. */
function isAmongFields(quantity: string, { fields }: ReadingSource): boolean {
  if (renamed(quantity, fields) !== undefined) return true;
  return [...(fields?.values() ?? [])].some((name) => quantity === name || quantity.endsWith(`.${name}`));
}

function mayBeShown({ type, quantity }: Series, source: ReadingSource): boolean {
  if (type === "position") return source.post === "all";
  return isAmongFields(quantity, source) && (source.post === "all" || !NAMES_A_POSITION.test(quantity));
}

/** The labels that a message with the series' latest value would have. */
export function labelsOfSeries(series: Series, source: ReadingSource): Labels {
  const { type, tags, deviceTag, quantity, unit = "value", latest } = series;
  const device = series.device === undefined ? undefined : nameOf(series.device, source);
  const isLocation = source.kind === "geo" || (type === "position" && source.kind !== "measurement");
  const cause: Cause = {
    kind: "reading",
    measurement: latest.value === undefined ? {} : { [quantity]: { [unit]: latest.value } },
    origin: { device, tags },
    labels: { ...(deviceTag && { [deviceTag]: device }), type: isLocation ? "location" : "reading" },
  };
  return labelsOf(cause, source.name);
}

/** The rooms that the source's `match` and `routes` send a series' readings to. */
function roomsOfSeries(series: Series, source: ReadingSource): string[] {
  const destinations = routerOf(source).destinationsOf(hasMatcher(source) ? labelsOfSeries(series, source) : {});
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms }) => rooms);
}

function shown(series: Series, source: ReadingSource): ShownSeries {
  const device = series.device === undefined ? undefined : nameOf(series.device, source);
  const { who, tags } = whereOf({ device, tags: series.tags }, source.name);
  return { series, source, name: who, device: who + tags, quantity: oneLine(series.quantity.replaceAll("_", " ")) };
}

let collator: Intl.Collator | undefined;

/** "Sensor 2" comes before "Sensor 10", and the series of one device stand together. */
function byName(one: ShownSeries, other: ShownSeries): number {
  collator ??= new Intl.Collator("en", { numeric: true });
  return (
    collator.compare(one.device, other.device) ||
    collator.compare(one.series.deviceKey, other.series.deviceKey) ||
    collator.compare(one.quantity, other.quantity)
  );
}

/** What each of a source's rooms may see, in the order of the names. A room that may see nothing is missing. */
export async function seriesByRoom(history: HistoryReader, source: ReadingSource): Promise<Map<string, ShownSeries[]>> {
  const allowed = (await history.seriesOf(source.name)).filter((series) => mayBeShown(series, source));
  const byRoom = new Map<string, ShownSeries[]>();
  for (const each of allowed.map((series) => shown(series, source)).sort(byName))
    for (const room of roomsOfSeries(each.series, source)) {
      if (!byRoom.has(room)) byRoom.set(room, []);
      byRoom.get(room)?.push(each);
    }
  return byRoom;
}

/** What one room may see. `names` are the source's names for that room. */
export async function seriesInRoom(
  history: HistoryReader,
  source: ReadingSource,
  names: string[],
): Promise<ShownSeries[]> {
  const byRoom = await seriesByRoom(history, source);
  return [...new Set(names.flatMap((name) => byRoom.get(name) ?? []))].sort(byName);
}
