import { imageSize } from "image-size";
import { expect, test } from "vitest";
import { HOUR_MS } from "../../../src/basics/time.ts";
import { choose } from "../../../src/history/chart/choose.ts";
import { composeChart } from "../../../src/history/chart/compose.ts";
import { chartCause, chartImage } from "../../../src/history/chart/image.ts";
import { chartOfAlert } from "../../../src/history/chart/of-alert.ts";
import { pointOf, stretchFrom } from "../../../src/history/points.ts";
import { seriesInRoom } from "../../../src/history/select.ts";
import { readingSource } from "../../support/series.ts";

const DAY = { from: Date.parse("2026-01-05T00:00Z"), to: Date.parse("2026-01-06T00:00Z") };

/** Each row is a device, a quantity, a unit, and one value for each hour from the day's start. */
async function pastOf(rows, settings = {}) {
  const all = rows.map(([device, quantity, unit, values, tags]) => {
    const points = values.map((value, hour) => pointOf(DAY.from + hour * HOUR_MS, Number(value)));
    const type = { number: "number", boolean: "switch", string: "text" }[typeof values[0]];
    const latest = { at: points.at(-1).at, value: values.at(-1) };
    return {
      source: "home",
      id: device + quantity,
      deviceKey: device,
      device,
      tags,
      quantity,
      unit,
      type,
      latest,
      points,
    };
  });
  const history = {
    seriesOf: async () => all,
    stretchOf: async ({ points }, { from, to }, most) =>
      stretchFrom(
        points.filter(({ at }) => at >= from && at < to),
        most,
      ),
  };
  const source = readingSource(settings);
  const series = await seriesInRoom(history, source, source.rooms);
  const chart = async (period = DAY) => composeChart(await choose(history, series, period), series, period, "UTC");
  return { history, source, series, chart, image: () => chartImage(history, series, DAY) };
}
const pictureOf = async (...args) => Buffer.from((await (await pastOf(...args)).image()).cause.file);

test("a chart is a PNG whose message has its size, and says in words what it shows", async () => {
  const past = await pastOf([["0x1", "temperature", "celsius", [-18, -19.257, -9]]], {
    names: { "0x1": "Freezer" },
    timezone: "Europe/Berlin",
  });
  const { file, content } = await chartCause(past.history, past.series, DAY);
  const { width, height, type } = imageSize(file);
  expect([type, width]).toEqual(["png", 1000]);
  expect(content).toEqual({
    msgtype: "m.image",
    filename: "chart.png",
    body: "Chart of Freezer: temperature, 5 Jan 01:00 to 6 Jan 2026 01:00, Europe/Berlin: -19.26 to -9 °C.",
    info: { mimetype: "image/png", size: file.length, w: width, h: height },
  });
  expect(await chartCause(past.history, past.series, { from: 0, to: HOUR_MS })).toBeUndefined();
});

test("each unit has a panel, and so has each quantity whose unit is unknown", async () => {
  const { panels } = await (
    await pastOf([
      ["attic", "temperature", "celsius", [20]],
      ["hall", "temperature", "celsius", [21]],
      ["hall", "temperature_f", "fahrenheit", [70]],
      ["hall", "count", undefined, [1]],
      ["hall", "level", undefined, [2]],
    ])
  ).chart();
  expect(panels.map(({ heading, lines }) => [heading, ...lines.map(({ name, style }) => `${name} ${style}`)])).toEqual([
    ["temperature in °C", "attic 0", "hall 1"],
    ["temperature f in °F", "hall 1"],
    ["count", "hall 1"],
    ["level", "hall 1"],
  ]);
});

test("a line has the limits of the rules that watch its device, in its own unit", async () => {
  const alerts = [
    { name: "Warm", device: "Freezer", quantity: "Temperature", above: -12, unit: "celsius" },
    { device: "0x2", quantity: "temperature", below: 33.125 },
    { quantity: "temperature", above: 90 },
    { match: { floor: "cellar" }, quantity: "temperature", above: 60 },
    { device: "oven", quantity: "temperature", above: 400 },
    { quantity: "temperature", above: 3, unit: "percent" },
    { quantity: "humidity", above: 70 },
  ];
  const rows = [
    ["0x1", "temperature", "fahrenheit", [0]],
    ["0x2", "temperature", "fahrenheit", [40], { floor: "cellar" }],
  ];
  const { panels } = await (await pastOf(rows, { alerts, names: { "0x1": "Freezer", "0x2": "Fridge" } })).chart();
  expect(panels[0].limits).toEqual([
    { value: 10.4, name: "alert above 10.4 °F: Warm (Freezer)" },
    { value: 90, name: "alert above 90 °F" },
    { value: 33.125, name: "alert below 33.125 °F (Fridge (floor cellar))" },
    { value: 60, name: "alert above 60 °F (Fridge (floor cellar))" },
  ]);
});

test("a switch that last changed before the period still has its row", async () => {
  const past = await pastOf([["sink", "leak", undefined, [false, true]]], { alerts: [{ quantity: "leak", is: "ON" }] });
  const period = { from: DAY.to - HOUR_MS, to: DAY.to };
  expect((await past.chart(period)).panels).toEqual([
    { type: "switches", rows: [{ name: "leak · alert when on", spans: [{ ...period, state: "on" }] }] },
  ]);
});

test("a chart holds eight lines, batteries come last, and its message names what is left out", async () => {
  const rooms = Array.from({ length: 9 }, (_, index) => [`room ${index + 1}`, "temperature", "celsius", [20]]);
  const past = await pastOf([["a", "battery", "percent", [90]], ["a", "mode", undefined, ["eco"]], ...rooms]);
  const { panels, note } = await past.chart();
  expect([panels.length, panels[0].lines.length, note]).toEqual([1, 8, "8 of 10 series are shown."]);
  expect((await past.image()).cause.content.body.split("room 8 20 °C. ")[1]).toBe(
    "Left out, as a chart holds 8 lines in 4 panels: room 9 temperature, a battery. Only the latest value is kept of: a mode.",
  );
});

test("the font has accents, Greek, Cyrillic and the signs of units, and the message spells out what it lacks", async () => {
  const bodyFor = async (device) => (await (await pastOf([[device, "CO₂", "µg/m³", [1]]])).image()).cause.content.body;
  expect(await bodyFor("Küche Łódź Nhà bếp Σαλόνι Спальня 20° 🥶")).not.toContain("[1]");
  expect(await bodyFor("客厅 sensor")).toMatch(/\. \[1\] is 客厅\.$/);
});

test("markup in a name is drawn as its letters, and control characters are not drawn", async () => {
  const named = (device) => pictureOf([[device, "level", undefined, [1, 2]]]);
  const plain = await named("tank");
  expect((await named("ta\u0000\u202e\uffff\ud800nk")).equals(plain)).toBe(true);
  for (const name of ["tank<!---->", "<tspan>tank</tspan>", "t&#97;nk", '"></text>'.repeat(200)])
    expect((await named(name)).equals(plain)).toBe(false);
});

test("values of any size and sign are drawn, each as a picture of its own", async () => {
  const [most, least] = [Number.MAX_VALUE, Number.MIN_VALUE];
  const pictures = new Set();
  const all = [
    [5],
    [5, 5, 5],
    [0, 0],
    [-3, -40],
    [-most, most],
    [most],
    [least, 0, least],
    [1e-9, 3e-9],
    [true, false],
  ];
  for (const values of all) pictures.add((await pictureOf([["tank", "level", undefined, values]])).toString("hex"));
  expect(pictures.size).toBe(all.length);
});

test("an alert's chart has the reading that set it off, even if a crash took that from the history", async () => {
  const { history, source } = await pastOf([
    ["freezer", "temperature", "celsius", [-20, -19, -18]],
    ["fridge", "temperature", "celsius", [4, 4, 4]],
  ]);
  const at = DAY.from + 3 * HOUR_MS;
  const firing = { device: "freezer", measurement: { temperature: { fahrenheit: 23 } }, startsAt: at, announcedAt: at };
  expect((await chartOfAlert(history, source, firing)).cause.content.body).toBe(
    "Chart of freezer: temperature, 4 Jan 21:00 to 5 Jan 2026 04:00, UTC: -20 to -5 °C.",
  );
});
