import { expect, test } from "vitest";
import { GEO, MEASUREMENT } from "../../support/constants.ts";
import { celsius, point, startDevices } from "../../support/devices.ts";
import { startServer } from "../../support/server.ts";

test("fields choose and rename, units name, convert adds, and precision blurs", async () => {
  const server = await startDevices({
    fields: { temp: "temperature", p: "pressure" },
    units: { temperature: "°C" },
    convert: { temperature: "F", pressure: ["mmHg", "inHg"] },
    precision: 1,
  });
  await server.post("/measurement/shed", { Temp: 21.5, p: "101.3 kPa", other: 1, lat: 52.55, lon: -13.449 });
  expect((await server.post("/measurement/shed", { other: 1 })).body.skipped).toEqual(["other (fields)"]);
  const [content] = await server.room();
  expect(content[MEASUREMENT]).toEqual({
    temperature: { ...celsius("21.5"), fahrenheit: "70.7" },
    pressure: { kpa: "101.3", mmHg: 760, inHg: "29.91" },
  });
  expect(content[GEO]).toEqual(point("-13.4", "52.6"));
  expect(JSON.stringify(content)).not.toMatch(/52\.55|13\.449/);
});

test("the query beside a JSON body names the device, and the rest of it is listed as skipped", async () => {
  const server = await startServer({ shed: { kind: "measurement" } });
  const { body } = await server.post("/measurement/shed?device=porch&humidity=70", { t: 1 });
  expect([body.skipped, await server.bodies()]).toEqual([
    ["?humidity= (the query is not read beside this body)"],
    ["porch: t 1"],
  ]);
});
