import { expect, test } from "vitest";
import { GEO, MEASUREMENT, NOTICE, origin, SECRET } from "../../../support/constants.ts";
import {
  ACCEPTED,
  BASIC,
  BERLIN,
  expectNothingStored,
  expectWholeEvent,
  point,
  T,
  WHEN,
} from "../../../support/devices.ts";

function location(body, geo, details = {}, more = {}) {
  return {
    ...NOTICE,
    msgtype: "m.location",
    geo_uri: "geo:52.5,13.4",
    "org.matrix.msc3488.asset": { type: "m.pin" },
    body,
    formatted_body: expect.any(String),
    [GEO]: geo,
    ...origin("van", details),
    ...more,
  };
}

test.each([
  [
    "OwnTracks",
    [
      "POST",
      "/geo/van",
      { _type: "location", lat: 52.5, lon: 13.4, tst: 1767225600, acc: 5, batt: 80, tid: "ph", SSID: "Home" },
      BASIC,
    ],
    [200, []],
    location(
      `ph: ${BERLIN} · accuracy 5 m · battery 80 % · ${WHEN}`,
      point("13.4", "52.5"),
      { device: "ph", observed_at: T },
      { [MEASUREMENT]: { accuracy: { m: 5 }, battery: { percent: 80 } } },
    ),
  ],
  [
    "OsmAnd",
    ["GET", `/geo/van/${SECRET}?lat=52.5&lon=13.4&timestamp=${T}&id=a`],
    [200, ACCEPTED],
    location(`a: ${BERLIN} · ${WHEN}`, point("13.4", "52.5"), { device: "a", observed_at: T }),
  ],
  [
    "Traccar",
    [
      "POST",
      "/geo/van",
      {
        device_id: "a",
        location: { timestamp: "2026-01-01T00:00:00Z", coords: { latitude: 52.5, longitude: 13.4, speed: -1 } },
      },
      BASIC,
    ],
    [200, { ...ACCEPTED, skipped: ["speed (not known)"] }],
    location(`a: ${BERLIN} · ${WHEN}`, point("13.4", "52.5"), { device: "a", observed_at: T }),
  ],
  [
    "Overland",
    [
      "POST",
      "/geo/van",
      { locations: [{ type: "Feature", geometry: point(13.4, 52.5), properties: { device_id: "a", wifi: "Home" } }] },
      BASIC,
    ],
    [200, { result: "ok" }],
    location(
      `a: ${BERLIN}`,
      { type: "Feature", geometry: point("13.4", "52.5"), properties: { device_id: "a" } },
      { device: "a" },
    ),
  ],
  [
    "a script with lat and lng",
    ["POST", "/geo/van", { Lat: "52,5", LNG: 13.4 }, BASIC],
    [202, ACCEPTED],
    location(`van: ${BERLIN}`, point("13.4", "52.5")),
  ],
  [
    "a geo: URI",
    ["POST", "/geo/van", "GEO:52.5,13.4\r\n", BASIC],
    [202, ACCEPTED],
    location(`van: ${BERLIN}`, point("13.4", "52.5")),
  ],
])("%s gets its reply, and its event is whole", (_name, request, reply, event) =>
  expectWholeEvent(request, reply, event),
);

test.each([
  ["POST", `/geo/van/${SECRET}`, "", 200, []],
  ["POST", `/geo/van/${SECRET}`, { _type: "lwt" }, 200, []],
  [
    "POST",
    `/geo/van/${SECRET}`,
    point(35.7, 139.7),
    422,
    { error: "invalid", message: expect.stringContaining("swapped") },
  ],
  [
    "POST",
    `/geo/van/${SECRET}`,
    { lat: 139.7, lon: 35.7 },
    422,
    { error: "invalid", message: expect.stringContaining("swapped") },
  ],
  [
    "POST",
    `/geo/van/${SECRET}`,
    {
      type: "Polygon",
      coordinates: [
        [
          [0, 0],
          [1, 0],
          [1, 1],
          [0, 1],
        ],
      ],
    },
    422,
    { error: "invalid", message: expect.stringContaining("must end at") },
  ],
])("%s %s (%j) stores nothing and gets %i", expectNothingStored);
