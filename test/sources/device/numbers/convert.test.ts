import { expect, test } from "vitest";
import { findUnit } from "../../../../src/protocol/units.ts";
import { convert } from "../../../../src/sources/device/numbers/convert.ts";

test.each([
  [0, "°C", "°F", 32],
  ["-40.0", "°F", "°C", "-40.0"],
  ["21.55", "°C", "K", "294.70"],
  ["0.01", "in", "mm", "0.3"],
  ["3.4", "m/s", "km/h", "12.2"],
  [60, "mph", "km/h", 97],
  [1234, "Wh", "kWh", "1.234"],
  ["29.92", "inHg", "hPa", "1013.2"],
])("%s %s in %s is %s", (value, from, to, result) => expect(convert(value, findUnit(from), findUnit(to))).toBe(result));
