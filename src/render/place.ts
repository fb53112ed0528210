import { textAt } from "../basics/json.ts";
import { pointOf, positionsOf } from "../protocol/geo.ts";
import type { MatrixNumber } from "../protocol/numbers.ts";
import type { WireGeoJson } from "../protocol/types.ts";
import { counted } from "./counted.ts";
import { oneLine } from "./cut.ts";
import type { MessageBuilder } from "./message.ts";

const NOUNS = {
  Point: "point",
  MultiPoint: "point",
  LineString: "line",
  MultiLineString: "line",
  Polygon: "area",
  MultiPolygon: "area",
};

function shapeOf(geo: WireGeoJson): string {
  if (geo.type === "FeatureCollection") return counted(geo.features.length, "feature");
  if (geo.type === "GeometryCollection") return counted(geo.geometries.length, "shape");
  if (geo.type === "Feature") return geo.geometry ? shapeOf(geo.geometry) : "a feature without a position";
  if (geo.type === "LineString") return `a line of ${counted(geo.coordinates.length, "point")}`;
  return geo.type === "Polygon" ? "an area" : counted(geo.coordinates.length, NOUNS[geo.type]);
}

export function geoUri([longitude, latitude, altitude]: MatrixNumber[]): string {
  return `geo:${latitude},${longitude}${altitude === undefined ? "" : `,${altitude}`}`;
}

export function addPlace(words: MessageBuilder, geo: WireGeoJson): MessageBuilder {
  const name = textAt(geo, "properties", "name") ?? textAt(geo, "properties", "title");
  if (name) words.text(`${oneLine(name)}, `);
  const point = pointOf(geo);
  const [longitude, latitude] = point ?? positionsOf(geo)[0] ?? [];
  if (!point) words.text(shapeOf(geo) + (latitude === undefined ? "" : " near "));
  if (latitude === undefined) return words;
  const map = `https://www.openstreetmap.org/?mlat=${latitude}&mlon=${longitude}#map=16/${latitude}/${longitude}`;
  return words.link(`${latitude}, ${longitude}`, map);
}
