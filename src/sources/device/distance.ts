const EARTH_RADIUS_M = 6_371_008.8;

/** Along the earth's surface. Each point is a longitude and a latitude. */
export function metresBetween(from: number[], to: number[]): number {
  const [east1 = 0, north1 = 0, east2 = 0, north2 = 0] = [...from.slice(0, 2), ...to].map(
    (degrees) => (degrees * Math.PI) / 180,
  );
  const haversine =
    Math.sin((north2 - north1) / 2) ** 2 + Math.cos(north1) * Math.cos(north2) * Math.sin((east2 - east1) / 2) ** 2;
  return 2 * EARTH_RADIUS_M * Math.asin(Math.min(1, Math.sqrt(haversine)));
}
