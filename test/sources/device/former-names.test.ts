import { expect, test } from "vitest";
import { celsius, startDevices, T } from "../../support/devices.ts";
import { causesOf, read, values } from "../../support/readings.ts";

const MEASUREMENT = "ca.uhoreg.merovingian.measurement";

test.each([
  ["temperature_C", "temperature", celsius(4)],
  ["Temperature_Celsius", "temperature", celsius(4)],
  ["tempF", "temp", { fahrenheit: 4 }],
  ["pressure_hPa", "pressure", { hpa: 4 }],
  ["wind_avg_km_h", "wind_avg", { "km/h": 4 }],
  ["rain_rate_mm_h", "rain_rate", { "mm/h": 4 }],
  ["rain_in", "rain", { in: 4 }],
  ["battery_mV", "battery_voltage", { mv: 4 }],
  ["pm2_5_ug_m3", "pm2_5", { "ug/m3": 4 }],
  ["pressure hPa", "pressure", { hpa: 4 }],
  ["luftfeuchte in %", "luftfeuchte", { percent: 4 }],
  ["Temp, °C (LGR S/N: 1)", "temp", celsius(4)],
  ["温度（℃）", "温度", celsius(4)],
])("%s names its unit, and the data keeps the key that it had", (name, quantity, units) => {
  const [{ measurement, origin }] = causesOf(JSON.stringify({ [name]: 4 }));
  const [former] = origin.former_keys;
  expect(former.toLowerCase()).toBe(name.toLowerCase());
  expect(measurement).toEqual({ [quantity]: units, [former]: { value: 4 } });
});

test.each([
  { used_percent: 4 },
  { temp_in: 4 },
  { current_a: 4 },
  { color_temp_k: 4 },
  { temp_a: 1, temp_b: 2, temp_c: 3 },
  { temperature: 1, temperature_f: 2 },
  { temperature_c: "high" },
])("no unit is read into %j", (body) => {
  expect(Object.keys(values(JSON.stringify(body))[0])).toEqual(Object.keys(body));
});

test.each([
  [{ ping: { jitter: 1, latency: 9 } }, { "ping.jitter": { value: 1 }, "ping.latency": { value: 9 } }],
  [{ rain: { "1h": 3 } }, { "rain.1h": { value: 3 } }],
  [
    { up: { bandwidth: 9, bytes: 5, elapsed: 3 } },
    { "up.bandwidth": { value: 9 }, "up.bytes": { value: 5 }, "up.elapsed": { value: 3 } },
  ],
  [{ door: { open: true } }, { "door.open": { value: true } }],
  [{ dose: { sievert: 1 } }, {}],
  [{ dose: { sievert: 1, rem: 100 } }, {}],
  [{ weight: { kg: 1, pud: 2 } }, {}],
  [{ flux: { glorps: 1 } }, {}],
])("the inner names of %j are quantities only where they can't be units", (body, added) => {
  expect(values(JSON.stringify(body))).toEqual([{ ...body, ...added }]);
});

test("a column that names its unit twice is its quantity, and the data keeps the key that it had", () => {
  expect(values("device,Temperature_Celsius(℃)\nshed,4\n")).toEqual([
    { temperature: celsius(4), temperature_celsius: celsius(4) },
  ]);
});

test.each([
  ["a column named Recorded", "Recorded,air (°C)\n2026-03-14T10:00:00,4\n"],
  ["a first column without a name", ",air (°C),wind\n2026-03-14 10:00:00,4,1\n"],
  [
    "Campbell's four lines of header",
    '"TOA5","Field","CR1000","1","Std.32","CPU:a.CR1","2","Hourly"\r\n"TIMESTAMP","Air"\r\n"TS","Deg C"\r\n"","Smp"\r\n"2026-03-14 10:00:00",4\r\n',
  ],
])("a logger's table with %s keeps its times", (_, table) => {
  expect(causesOf(table)).toMatchObject([
    { measurement: { air: celsius(4) }, origin: { observed_at: Date.UTC(2026, 2, 14, 10) } },
  ]);
});

test("words and a bundle's table say each reading once", async () => {
  const server = await startDevices({ bundle: true });
  await server.post(
    "/measurement/shed",
    [1, 2, 3, 4].map((n) => ({ time: T + n * 1000, temperature_C: n })),
  );
  expect((await server.bodies()).join().split("\n")[1]).toBe("time (UTC) | temperature (°C)");
});

test("settings that use a former name go on working, and a rule knows the new name too", async () => {
  const alerts = [
    { quantity: "temperature_C", above: 30 },
    { quantity: "temperature", above: 35 },
  ];
  const server = await startDevices({ fields: ["temperature_c", "ping"], alerts });
  await server.post("/measurement/shed", { temperature_C: 36 });
  await server.post("/measurement/shed", { ping: { jitter: 1, latency: 9 } });
  const room = await server.room();
  expect(room.map((content) => content[MEASUREMENT] ?? content["causeway.origin"].alert.name)).toEqual([
    { temperature_c: { value: 36 } },
    "temperature C",
    "temperature",
    { ping: { jitter: 1, latency: 9 } },
  ]);
});

test.each([
  ["Timestamp for sample frequency every 15 min min,n\n2026-01-01 00:00:00,1", T],
  ["No.,Date Time GMT+01:00,n\n1,2026-01-01 01:00:00,1", T],
  ["n,m,time of last rain\n1,2,2026-01-01 00:00:00", undefined],
  ["run time,n\n12:30,1", undefined],
])("a logger's time column is found in %j", (table, time) => {
  expect(read(table)[0][1]).toBe(time);
});
