import { isObject, type Json, type JsonObject } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import { isDecimal, type MatrixNumber, toMatrixNumber } from "./numbers.ts";
import type { GeoJson, WireGeoJson } from "./types.ts";

/** How many arrays surround one position. */
const POSITION_DEPTH = { Point: 0, MultiPoint: 1, LineString: 1, MultiLineString: 2, Polygon: 2, MultiPolygon: 3 };
const GEOMETRY_TYPES = [...Object.keys(POSITION_DEPTH), "GeometryCollection"];
export const GEOJSON_TYPES = [...GEOMETRY_TYPES, "Feature", "FeatureCollection"];

function list(value: Json | undefined, path: string): Json[] {
  if (!Array.isArray(value)) throw invalid(`${path} must be an array.`);
  return value;
}

function checkPosition(value: Json | undefined, path: string): void {
  const position = list(value, path);
  if (position.length < 2 || !position.every(isDecimal)) {
    throw invalid(`${path} must be a position: [longitude, latitude], as numbers.`);
  }
  const [longitude = 0, latitude = 0] = position.map(Number);
  if (Math.abs(longitude) > 180) throw invalid(`${path} has the longitude ${longitude}, outside ±180.`);
  if (Math.abs(latitude) <= 90) return;
  const looksSwapped = Math.abs(longitude) <= 90 && Math.abs(latitude) <= 180;
  const hint = looksSwapped ? " Latitude and longitude look swapped: GeoJSON puts longitude first." : "";
  throw invalid(`${path} has the latitude ${latitude}, outside ±90.${hint}`);
}

function checkLine(line: Json[][], type: string, path: string): void {
  if (type.endsWith("LineString") && line.length < 2) throw invalid(`${path} needs at least two positions.`);
  if (!type.endsWith("Polygon")) return;
  if (line.length < 4) throw invalid(`${path} is a ring, and needs at least four positions.`);
  if (line[0]?.map(Number).join() !== line.at(-1)?.map(Number).join()) {
    throw invalid(`${path} is a ring, and must end at the position where it starts.`);
  }
}

function checkCoordinates(value: Json | undefined, type: string, depth: number, path: string): void {
  if (depth === 0) {
    checkPosition(value, path);
    return;
  }
  const items = list(value, path);
  for (const [index, item] of items.entries()) checkCoordinates(item, type, depth - 1, `${path}[${index}]`);
  if (depth === 1) checkLine(items as Json[][], type, path);
}

function checkBox(value: Json, path: string): void {
  const box = list(value, path);
  if (box.length !== 4 && box.length !== 6) throw invalid(`${path} must hold four or six numbers.`);
  checkPosition(box.slice(0, box.length / 2), path);
  checkPosition(box.slice(box.length / 2), path);
}

function checkObject(value: Json | undefined, types: string[], path: string): void {
  if (!isObject(value) || typeof value.type !== "string" || !types.includes(value.type)) {
    throw invalid(`${path} must be a GeoJSON object whose type is ${types.join(", ")}.`);
  }
  if (value.bbox !== undefined) checkBox(value.bbox, `${path}.bbox`);
  const checkEach = (key: string, allowed: string[]): void => {
    for (const [index, item] of list(value[key], `${path}.${key}`).entries())
      checkObject(item, allowed, `${path}.${key}[${index}]`);
  };
  if (value.type === "FeatureCollection") checkEach("features", ["Feature"]);
  else if (value.type === "GeometryCollection") checkEach("geometries", GEOMETRY_TYPES);
  else if (value.type === "Feature") {
    if (value.geometry !== null) checkObject(value.geometry, GEOMETRY_TYPES, `${path}.geometry`);
    if (!isObject(value.properties ?? {})) throw invalid(`${path}.properties must be an object or null.`);
  } else {
    const depth = POSITION_DEPTH[value.type as keyof typeof POSITION_DEPTH];
    const isEmpty = depth > 0 && Array.isArray(value.coordinates) && value.coordinates.length === 0;
    if (!isEmpty) checkCoordinates(value.coordinates, value.type, depth, `${path}.coordinates`);
  }
}

export function validateGeo(value: unknown): WireGeoJson {
  checkObject(value as Json, GEOJSON_TYPES, "geo");
  return mapCoordinates(value as WireGeoJson, toMatrixNumber);
}

/** Changes each number in `coordinates` and `bbox`, and leaves properties and foreign members alone. */
export function mapCoordinates<N extends MatrixNumber>(
  geo: WireGeoJson,
  change: (value: MatrixNumber) => N,
): GeoJson<N> {
  const numbers = (value: Json): Json => (Array.isArray(value) ? value.map(numbers) : change(value as MatrixNumber));
  const inner = (child: WireGeoJson): Json => mapCoordinates(child, change) as Json;
  const copy: JsonObject = { ...geo };
  if (geo.bbox) copy.bbox = numbers(geo.bbox);
  if (geo.type === "FeatureCollection") copy.features = geo.features.map(inner);
  else if (geo.type === "GeometryCollection") copy.geometries = geo.geometries.map(inner);
  else if (geo.type === "Feature") copy.geometry = geo.geometry && inner(geo.geometry);
  else copy.coordinates = numbers(geo.coordinates);
  return copy as GeoJson<N>;
}

/** The position of a point, or of a feature that is one. */
export function pointOf(geo: WireGeoJson): MatrixNumber[] | undefined {
  if (geo.type === "Point") return geo.coordinates;
  if (geo.type === "Feature") return geo.geometry ? pointOf(geo.geometry) : undefined;
  const [only, second] = geo.type === "FeatureCollection" ? geo.features : [];
  return only && !second ? pointOf(only) : undefined;
}

export function positionsOf(geo: WireGeoJson): MatrixNumber[][] {
  if (geo.type === "FeatureCollection") return geo.features.flatMap(positionsOf);
  if (geo.type === "GeometryCollection") return geo.geometries.flatMap(positionsOf);
  if (geo.type === "Feature") return geo.geometry ? positionsOf(geo.geometry) : [];
  return [geo.coordinates as Json].flat(POSITION_DEPTH[geo.type] as 0) as MatrixNumber[][];
}
