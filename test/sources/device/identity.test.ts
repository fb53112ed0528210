import { expect, test } from "vitest";
import { identityOf, ungroupedKeyOf } from "../../../src/sources/device/identity.ts";

test.each([
  [{ device: 'a "b"' }, { device: 'a "b"' }],
  [{ device: "37" }, { device: "Garden", device_id: "37" }],
  [{ device: "a", sender: "s" }, { device: "a" }],
  [{ device: "a", tags: { host: "withheld" } }, { device: "a" }],
  [{ device: "withheld" }, {}],
])("the history and the filters know %j by the same key", (sample, shown) =>
  expect(ungroupedKeyOf(sample, shown)).toBe(identityOf(sample, shown, false).series),
);
