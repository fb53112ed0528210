import { z } from "zod";
import { COORDINATES, distance, section } from "../../input/settings/values.ts";
import { pointOf } from "../../protocol/geo.ts";
import type { WireGeoJson } from "../../protocol/types.ts";
import { metresBetween } from "./distance.ts";

export interface Place {
  name: string;
  lat: number;
  lon: number;
  /** In metres. */
  radius: number;
}

/** Where a fix shows a device to be. A fix that shows neither changes nothing. */
export type Side = "inside" | "outside";

/** A fix is too poor to judge by if it may be off by more than this, and by more than the place's radius. */
const GOOD_ACCURACY_M = 100;
/** A device has left once it is this far beyond the radius, so that jitter at the edge announces nothing. */
const MARGIN = { leastM: 50, shareOfRadius: 0.25 };

export const placesSetting = z
  .record(
    z.string().max(100),
    section({ ...COORDINATES, radius: distance.prefault("100m") }),
    "must map names to places, as in { home: { lat: 52.52, lon: 13.40, radius: 150m } }.",
  )
  .transform((places): Place[] => Object.entries(places).map(([name, place]) => ({ name, ...place })));

/** `point` is a longitude and a latitude. */
export function sideOf({ lat, lon, radius }: Place, point: number[], accuracyM = 0): Side | undefined {
  if (accuracyM > Math.max(GOOD_ACCURACY_M, radius)) return undefined;
  const metres = metresBetween([lon, lat], point);
  if (metres + accuracyM / 2 <= radius) return "inside";
  const margin = Math.max(MARGIN.leastM, radius * MARGIN.shareOfRadius);
  return metres - accuracyM > radius + margin ? "outside" : undefined;
}

/** The name of the smallest of the source's places that a position lies in. */
export function placeAt(geo: WireGeoJson, { places = [] }: { places?: Place[] }): string | undefined {
  const point = pointOf(geo)?.map(Number);
  const around = places.filter((place) => point && sideOf(place, point) === "inside");
  return around.sort((one, other) => one.radius - other.radius)[0]?.name;
}
