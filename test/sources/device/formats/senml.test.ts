import { describe, expect, test } from "vitest";
import { celsius } from "../../../support/devices.ts";
import { causesOf, read, values } from "../../../support/readings.ts";

describe("the values of RFC 8428's examples", () => {
  const NAME = "urn:dev:ow:10e2073a01080063";
  test("base name, time and unit hold until replaced (5.1.2)", () => {
    const pack = [
      { bn: `${NAME}:`, bt: 1.276020076001e9, bu: "A", bver: 5, n: "voltage", u: "V", v: 120.1 },
      { n: "current", t: -5, v: 1.2 },
      { n: "current", v: 1.7 },
    ];
    expect(read(JSON.stringify(pack))).toEqual([
      [{ voltage: { volt: "120.1" }, current: { ampere: "1.7" } }, 1276020076001, NAME],
      [{ current: { ampere: "1.2" } }, 1276020071001, NAME],
    ]);
  });

  test("records with only a unit, and a position (5.1.3)", () => {
    const pack = [
      { bn: NAME, bt: 1.320067464e9, bu: "%RH", v: 20 },
      { u: "lon", v: 24.30621 },
      { u: "lat", v: 60.07965 },
      { t: 60, v: 20.3 },
      { u: "%EL", t: 150, v: 98 },
    ];
    expect(
      causesOf(JSON.stringify(pack)).map(({ measurement, origin, geo }) => [
        measurement,
        origin.observed_at / 1000,
        geo?.coordinates,
      ]),
    ).toEqual([
      [{ humidity: { percent: 20 } }, 1320067464, ["24.30621", "60.07965"]],
      [{ humidity: { percent: "20.3" } }, 1320067524, undefined],
      [{ battery: { percent: 98 } }, 1320067614, undefined],
    ]);
  });

  test("every type of value (5.1.5), and base values summed exactly", () => {
    const pack = [
      { bn: `${NAME}:`, bv: 0.1, n: "temp", u: "Cel", v: 0.2 },
      { n: "label", vs: "Machine Room" },
      { n: "open", vb: false },
      { n: "nfc-reader", vd: "aGkgCg" },
    ];
    expect(values(JSON.stringify(pack))).toEqual([
      {
        temp: celsius("0.3"),
        label: { value: "Machine Room" },
        open: { value: false },
        "nfc-reader": { value: "aGkgCg" },
      },
    ]);
  });

  test("a small time is relative, and what must be understood is refused", () => {
    expect(Math.abs(read('[{"n": "a", "v": 1, "t": -3600}]')[0][1] - (Date.now() - 3_600_000))).toBeLessThan(60_000);
    expect(() => read('[{"n": "a", "v": 1, "bver": 11}]')).toThrow("above 10");
    expect(() => read('[{"n": "a", "v": 1}, {"n": "b", "v": 1, "x_": 1}]')).toThrow('Record 2: The label "x_"');
  });
});
