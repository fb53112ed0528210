import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { boardWords } from "../../src/history/board/words.ts";
import { devicesOf } from "../../src/history/devices.ts";
import { seriesInRoom } from "../../src/history/select.ts";
import { summaryWords } from "../../src/history/summary/words.ts";
import { cardEditContent } from "../../src/render/edit.ts";
import { MAX_CONTENT_BYTES } from "../../src/render/fit.ts";
import { historyOf, readingSource } from "../support/series.ts";

const NOON = Date.UTC(2026, 5, 1, 12);
const bytesOf = (content) => Buffer.byteLength(JSON.stringify(content));

async function shown(values, { settings = {}, at = NOON, firing = [] } = {}) {
  const source = readingSource({ post: "board", ...settings });
  const series = await seriesInRoom(historyOf(values, at), source, source.rooms);
  return { source, series, board: (now = at) => boardWords(source, devicesOf(series, firing), now) };
}

test("a board says its time in the source's zone, and a sender's text stays text", async () => {
  const { board } = await shown({ "<b>": { "<i>": "<u>" } }, { settings: { timezone: "Europe/Berlin" } });
  expect(board(NOON + 3 * MINUTE_MS + 1000).words).toMatchObject({
    body: "📋 home as of 2026-06-01 14:03 Europe/Berlin\n<b>: <i> <u> — 3 min ago",
    formatted_body:
      "📋 <strong>home</strong> as of 2026-06-01 14:03 Europe/Berlin<br><strong>&lt;b&gt;</strong>: &lt;i&gt; &lt;u&gt; — <em>3 min ago</em>",
  });
});

test("a value that is much older than its device's others has its own age, and convert adds its units", async () => {
  const settings = { convert: { temperature: ["fahrenheit", "celsius"] } };
  const { series, board } = await shown({ shed: { battery: 90, temperature: 20 } }, { settings });
  series[1].series.latest.at -= 5 * HOUR_MS;
  series[0].series.unit = "celcius";
  expect(board().words.body).toContain("shed: temperature 20 °C (68 °F) · battery 90 (5 h ago) — just now");
});

test("a position is the name of its place, and never its coordinates", async () => {
  const settings = { places: { home: { lat: 52.52, lon: 13.4 } } };
  const { board } = await shown({ ada: { position: [13.4, 52.52] }, bob: { position: [2.35, 48.85] } }, { settings });
  expect(board().words.body).toMatch(/\nada: position home — just now\nbob: position elsewhere — just now$/);
});

test("the same values are worth an edit once an hour", async () => {
  const gists = new Set();
  for (let minute = 0; minute < 180; minute++)
    gists.add((await shown({ shed: { temperature: 20 } }, { at: NOON + minute * MINUTE_MS })).board().gist);
  expect(gists.size).toBe(3);
});

test("a year of silence is worth 29 edits, and an age is edited before it has grown by half", async () => {
  const { board } = await shown({ shed: { temperature: 20 } });
  const gists = new Set();
  for (let ageMs = MINUTE_MS; ageMs < 365 * DAY_MS; ageMs *= 1.1) {
    gists.add(board(NOON + ageMs).gist);
    if (ageMs > 5 * MINUTE_MS) expect(board(NOON + ageMs * 1.51).gist).not.toBe(board(NOON + ageMs).gist);
  }
  expect(gists.size).toBe(1 + 29);
});

test("a board of 1,000 devices shows the one with an alert, and counts those that it leaves out", async () => {
  const values = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`sensor ${index}`, { level: index }]));
  const firing = [{ key: "k", episode: { cause: { origin: { device: "sensor 999", alert: { name: "High" } } } } }];
  const [, first, ...others] = (await shown(values, { firing })).board().words.body.split("\n");
  expect(first).toBe("⚠️ sensor 999: level 999 — just now, alert: High");
  expect(others.pop()).toContain(`Left out for lack of space: ${999 - others.length} more devices.`);
  expect(others.length).toBeGreaterThan(300);
});

test("a board and a summary fit an event and show a device, whatever the devices send", async () => {
  const text = fc.tuple(fc.constantFrom("a", "'", "\u0001", "👩‍👩‍👧", "é"), fc.integer({ min: 1, max: 400 }));
  const counts = fc.tuple(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 40 }));
  await fc.assert(
    fc.asyncProperty(text, counts, async ([character, length], [deviceCount, quantityCount]) => {
      const named = (count, value) =>
        Object.fromEntries(Array.from({ length: count }, (_, index) => [index + character.repeat(length), value]));
      const values = named(deviceCount, named(quantityCount, character.repeat(length)));
      const { source, series, board } = await shown(values);
      const period = { from: NOON - DAY_MS, to: NOON + 1 };
      const summary = (await summaryWords(historyOf({}), source, devicesOf(series, []), period)).build();
      for (const words of [board().words, summary]) {
        expect(bytesOf(cardEditContent("$".repeat(255), words, "id"))).toBeLessThan(MAX_CONTENT_BYTES);
        expect(words.body).toContain(`\n0${character}`);
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});
