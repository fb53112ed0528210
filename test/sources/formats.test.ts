import fc from "fast-check";
import { test } from "vitest";
import { Refusal } from "../../src/basics/refusal.ts";
import { renderCause } from "../../src/render/render.ts";
import { MEASUREMENT_FORMATS } from "../../src/sources/device/formats.ts";
import { GEO_FORMATS } from "../../src/sources/device/trackers.ts";
import { causesOf } from "../support/readings.ts";

test("no input makes a format throw anything but a refusal", () => {
  const keys = fc.constantFrom(
    ..."type coordinates geometry features properties lat lon time date value unit data n v bn bt t u s _type tst locations location coords Time TempUnit end_device_ids uplink_message decoded_payload tags __proto__ toString".split(
      " ",
    ),
  );
  const leaves = fc.constantFrom(
    null,
    true,
    0,
    -1.5,
    1e308,
    1e-300,
    "",
    "Point",
    "Feature",
    "location",
    "1e999",
    "1,234",
    "99/99/99",
    "lat",
    "lon",
    "\ud800",
    "9".repeat(400),
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      leaves,
      fc.array(tie("json"), { maxLength: 3 }),
      fc.dictionary(keys, tie("json"), { maxKeys: 6 }),
    ),
  }));
  const text = fc.string({
    unit: fc.constantFrom(
      ...',;= \n"\\&%.-#',
      "a",
      "1",
      "e9",
      "time",
      "lat",
      "lon",
      "geo:",
      "dateutc",
      "99999999999999999999",
      "sep=",
      "\u2028",
    ),
    maxLength: 20,
  });
  fc.assert(
    fc.property(
      fc.oneof(
        json.map((value) => JSON.stringify(value)),
        text,
      ),
      (body) => {
        for (const formats of [MEASUREMENT_FORMATS, GEO_FORMATS]) {
          for (const pinned of [undefined, ...Object.values(formats)]) {
            try {
              for (const cause of causesOf(body, { precision: 2 }, formats, pinned))
                renderCause(cause, { id: "i", source: "s", received_at: 0 });
            } catch (error) {
              if (!(error instanceof Refusal)) throw error;
            }
          }
        }
      },
    ),
    { numRuns: 700 },
  );
});
