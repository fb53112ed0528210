import { test } from "vitest";
import { expectSecondSkipped, T } from "../../support/devices.ts";

test.each([
  [{ min_interval: "1m" }, "measurement/shed", [0, 59, 60].map((second) => ({ t: 1, time: T / 1000 + second }))],
  [{ min_change: { t: 0.1 } }, "measurement/shed", [20.2, 20.29, 20.3].map((t, noise) => ({ t, noise }))],
])("%j skips the second of three reports, across a restart, and for that device only", expectSecondSkipped);
