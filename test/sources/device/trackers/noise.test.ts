import { test } from "vitest";
import { expectSecondSkipped } from "../../../support/devices.ts";

test.each([[{ min_distance: "100m" }, "geo/van", [0, 0.0008, 0.001].map((lat) => ({ lat, lon: 0 }))]])(
  "%j skips the second of three reports, across a restart, and for that device only",
  expectSecondSkipped,
);
