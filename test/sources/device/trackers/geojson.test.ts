import { expect, test } from "vitest";
import { readMessage } from "../../../../src/protocol/read.ts";
import { renderCause } from "../../../../src/render/render.ts";
import { GEO_FORMATS } from "../../../../src/sources/device/trackers.ts";
import { causesOf } from "../../../support/readings.ts";

const ring = (low, high) =>
  `[[${100 + low}.0, ${low}.0], [${100 + high}.0, ${low}.0], [${100 + high}.0, ${high}.0], [${100 + low}.0, ${high}.0], [${100 + low}.0, ${low}.0]]`;
test.each([
  '{"type": "Point", "coordinates": [100.0, 0.0]}',
  '{"type": "MultiPoint", "coordinates": [[100.0, 0.0], [101.0, 1.0]]}',
  '{"type": "MultiLineString", "coordinates": [[[170.0, 45.0], [180.0, 45.0]], [[-180.0, 45.0], [-170.0, 45.0]]]}',
  `{"type": "MultiPolygon", "coordinates": [[${ring(2, 3)}], [${ring(0, 1)}]]}`,
  '{"type": "GeometryCollection", "geometries": [{"type": "LineString", "coordinates": [[101.0, 0.0], [102.0, 1.0]]}]}',
  `{"type": "FeatureCollection", "bbox": [177.0, -20.0, -178.0, -16.0], "features": [{"type": "Feature", "title": "Foreign", "geometry": {"type": "Polygon", "coordinates": [${ring(0, 1)}]}, "properties": {"prop1": {"this": "that"}}}]}`,
])("RFC 7946's shapes come back through the reader unchanged: %#", (body) => {
  const content = JSON.parse(renderCause(causesOf(body, {}, GEO_FORMATS)[0], { id: "i", source: "s", received_at: 0 }));
  expect(readMessage(content).geo).toEqual(JSON.parse(body));
});
