import { expect, test } from "vitest";
import { samplesOf } from "../../../support/samples.ts";

test.each(
  Object.entries({
    "in/h": "rrain_piezo",
    in: "erain_piezo drain_piezo yrain_piezo last24hrainin",
    "°F": "tf_ch3 tf_co2 soiltemp2f",
    "%": "leafwetness_ch1 leafwetness2 humi_co2 soilmoisture12",
    "µg/m³": "pm25_ch1 pm25_avg_24h_ch1 pm10_24h_co2 AqPM2.5",
    ppm: "co2_24h co2in_24h AqCO",
    ppb: "AqOZONE",
    km: "lightning",
    inHg: "vpd",
    V: "wh90batt soilbatt1 tf_batt2 ws90cap_volt",
    none: "wh65batt co2_batt pm25batt1 lightning_num srain_piezo soilad1",
  }),
)("a station's unit is %s for %s", (unit, names) => {
  for (const name of names.split(" "))
    expect(samplesOf("ecowitt", `${name}=1.5`)[0].values[0].unit ?? "none", name).toBe(unit);
});

test.each(["2000-01-01+00:03:10", "1970-01-01+00:00:09"])("a station whose clock says %s", (time) => {
  expect(samplesOf("wunderground", `dateutc=${time}&tempf=40&dewptf=-9999.0`)).toMatchObject([
    {
      time: undefined,
      values: [{ quantity: "temperature", value: 40 }],
      skipped: ["dateutc (the device's clock is not set)", "dewptf (the station has no value)"],
    },
  ]);
});

test("Tasmota before its clock is set", () => {
  const body = '{"Time":"1970-01-01T00:00:14","AM2301":{"Temperature":4,"Humidity":null},"TempUnit":"C"}';
  expect(samplesOf("tasmota", body, { timezone: "Europe/Berlin" })).toMatchObject([
    {
      time: undefined,
      values: [{ value: 4 }],
      skipped: ["Time (the device's clock is not set)", "Humidity (no value)"],
    },
  ]);
});
