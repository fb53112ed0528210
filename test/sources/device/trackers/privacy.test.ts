import fc from "fast-check";
import { expect, test } from "vitest";
import { renderCause } from "../../../../src/render/render.ts";
import { GEO_FORMATS } from "../../../../src/sources/device/trackers.ts";
import { causesOf, planOf } from "../../../support/readings.ts";

const eventsOf = (body, settings) =>
  causesOf(JSON.stringify(body), settings, GEO_FORMATS)
    .map((cause) => renderCause(cause, { id: "i", source: "s", received_at: 0 }))
    .join();

function bodiesWith(lat, lon, extra) {
  const geometry = { type: "Point", coordinates: [lon, lat, 5, lat] };
  const feature = { ...extra, type: "Feature", geometry, bbox: [lon, lat, lon, lat], properties: extra };
  return [
    { lat, lon, ...extra },
    { lat, lon, tags: extra },
    feature,
    { type: "FeatureCollection", features: [feature] },
    { locations: [feature] },
    { position: { deviceId: 1, fixTime: 1767225600, latitude: lat, longitude: lon, attributes: extra } },
  ];
}

test("with precision, no finer coordinate appears anywhere in the event", () => {
  const degrees = fc
    .integer({ min: 10_000, max: 79_999 })
    .map((thousandths) => `${thousandths / 1000 + 0.000437}`.slice(0, 9))
    .filter((text) => text[4] !== "0");
  const keys = fc.constantFrom(
    ..."id device name room speed level gpsLatitude home.lat x note start motion".split(" "),
  );
  fc.assert(
    fc.property(degrees, degrees, keys, fc.nat(6), (north, east, key, shape) => {
      const [lat, lon] = [Number(north), Number(east)];
      const pair = `${lat},${lon}`;
      const hidden = [lat, pair, [lon, lat], { lat, lon }, { [pair]: 1 }, `at_${lat}`, Math.round(lat * 1e7)][shape];
      for (const body of bodiesWith(lat, lon, { [key]: hidden })) {
        const events = eventsOf(body, { precision: 1 });
        expect(events).toContain("m.location");
        for (const text of [north, east]) expect(events).not.toMatch(new RegExp(text.slice(0, 6).replace(".", "\\.?")));
      }
    }),
  );
});

test.each(["u33d8yr", "9F4MGC22+22", "Example Street 12", "52_50012_13_40034"])(
  "with precision, %s is no device's name",
  (device) => {
    const plan = planOf(
      JSON.stringify({ lat: 52.50012, lon: 13.40034, device, speed: 3, cellId: 4 }),
      { precision: 2 },
      GEO_FORMATS,
    );
    expect(plan.causes).toMatchObject([{ origin: { device: undefined }, measurement: { speed: { value: 3 } } }]);
    expect(plan.skipped).toEqual(["cellId (precision)", "device (precision)"]);
  },
);

test.each([
  [{ phone: "030 5550100" }, "5550100"],
  [{ phoneNumber: 305550100 }, "5550100"],
  [{ driver: "call +49 30 5550100" }, "5550100"],
  [{ owner: ["ada@example.org"] }, "ada@"],
  [{ contact: { first: "Lovelace" } }, "Lovelace"],
])("a tracker's %j never reaches the room", (extra, text) => {
  for (const body of bodiesWith(52.5, 13.4, extra)) expect(eventsOf(body, {})).not.toContain(text);
});
