import { hashOf } from "../basics/hash.ts";
import type { Cause } from "../causes/cause.ts";

/** Equal for the readings or locations that one device reports of the same quantities. */
export function seriesOf(cause: Cause): string {
  const quantities = cause.kind === "reading" ? Object.keys(cause.measurement).sort() : [];
  const tags = Object.entries(cause.origin?.tags ?? {}).sort();
  // `series` tells apart devices that the origin can't, such as two weather stations.
  return hashOf(
    JSON.stringify([cause.kind, cause.origin?.device_id ?? cause.origin?.device, tags, quantities]) +
      (cause.labels?.series ?? ""),
  );
}
