import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { History } from "../../src/history/history.ts";
import { pruneSource } from "../../src/history/prune.ts";
import { trustedNowOf } from "../../src/history/retention.ts";
import { copyDatabase } from "../../src/store/copy.ts";
import { openDriver, openStore } from "../../src/store/store.ts";
import { scratchFolder } from "./scratch.ts";

export const ALWAYS = { from: 0, to: Infinity };
export const newSqlite = () => join(scratchFolder(), "causeway.db");

export const report = (at, value, { unit = "celsius", device = "freezer", quantity = "t" } = {}) => ({
  key: device,
  device,
  at,
  measurement: { [quantity]: { [unit]: value } },
});

/** A history without a server. Every source has the same `settings`, which a test may change. */
export async function openHistory(database, given = {}, limits = {}) {
  const store = await openStore(database);
  const settings = { history: 400 * DAY_MS, post: "all", ...given };
  const sources = { get: (name) => ({ name, ...settings }) };
  const warnings = [];
  const log = { warn: (_details, message) => warnings.push(message) };
  const history = new History({ store, sources, limits: { history: 30 * DAY_MS, series: 100, ...limits }, log });
  onTestFinished(() => history.recorder.close().then(() => store.close()));
  const count = async (what, table, source) =>
    Number((await store.driver.first(`SELECT ${what} AS n FROM ${table} WHERE source = ?`, [source])).n);
  return {
    store,
    settings,
    history,
    warnings,
    record(reports, source = "home") {
      history.recorder.record(source, reports, Date.now());
      return history.recorder.flush();
    },
    read: async (source = "home", period = ALWAYS, most = Infinity) =>
      Promise.all(
        (await history.seriesOf(source)).map(async (each) => ({
          ...each,
          ...(await history.stretchOf(each, period, most)),
        })),
      ),
    prune: (source = "home") => pruneSource(store, sources.get(source), trustedNowOf(store, 30 * DAY_MS)),
    bytes: (source = "home") => count("SUM(LENGTH(points))", "history_blocks", source),
    storedSeries: (source = "home") => count("COUNT(*)", "history_series", source),
  };
}

const TO_CELSIUS = { celsius: (t) => t, fahrenheit: (t) => (t - 32) / 1.8, kelvin: (t) => t - 273.15 };
const FROM_CELSIUS = { celsius: (t) => t, fahrenheit: (t) => t * 1.8 + 32, kelvin: (t) => t + 273.15 };
/** No thinned point crosses a multiple of this. */
const COARSEST_MS = 3 * HOUR_MS;

/** Readings at even steps, which end at any age up to a year. */
const run = fc.record({
  age: fc.oneof(...[HOUR_MS, 3 * DAY_MS, 20 * DAY_MS, 365 * DAY_MS].map((max) => fc.integer({ min: 0, max }))),
  step: fc.constantFrom(1, 700, 20_000, MINUTE_MS, HOUR_MS),
  count: fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 200, max: 700 })),
  values: fc.array(fc.integer({ min: -5000, max: 5000 }), { minLength: 1, maxLength: 7 }),
  unit: fc.constantFrom(...Object.keys(TO_CELSIUS)),
  replica: fc.constantFrom(0, 1),
  isStoredAtOnce: fc.boolean(),
});

function expectFiguresOf(actual, raw) {
  expect(actual.count).toBe(raw.length);
  if (raw.length === 0) return;
  expect(actual.min).toBeCloseTo(Math.min(...raw), 7);
  expect(actual.max).toBeCloseTo(Math.max(...raw), 7);
  expect(actual.mean).toBeCloseTo(raw.reduce((sum, value) => sum + value) / raw.length, 7);
}

/** What both databases must do alike. `newDatabase` gives the path or URL of an empty one. */
export function historySuite(name, newDatabase, numRuns) {
  describe(`the history on ${name}`, () => {
    test("has the true lowest, highest and mean, through thinning, late readings, changes of unit and two replicas", async () => {
      const database = await newDatabase();
      const first = await openHistory(database);
      // Only PostgreSQL has replicas.
      const replicas = [first, name === "SQLite" ? first : await openHistory(database)];
      let [sources, thinned] = [0, 0];
      const runs = fc.array(run, { minLength: 1, maxLength: 8 });
      const property = fc.asyncProperty(
        runs,
        fc.boolean(),
        fc.integer({ min: 1, max: 50 }),
        async (all, inOrder, most) => {
          const [source, now, raw] = [`s${sources++}`, Date.now(), new Map()];
          for (const each of inOrder ? all.toSorted((one, other) => other.age - one.age) : all) {
            const { age, step, count, values, unit, replica, isStoredAtOnce } = each;
            const reports = Array.from({ length: count }, (_, index) => now - age - index * step)
              .filter((at) => !raw.has(at))
              .map((at, index) => {
                const value = values[index % values.length] / 10 + index;
                raw.set(at, TO_CELSIUS[unit](value));
                return report(at, String(value), { unit });
              });
            replicas[replica].history.recorder.record(source, reports, now);
            if (isStoredAtOnce) await replicas[replica].history.recorder.flush();
          }
          await replicas[1].history.recorder.flush();

          const [whole, ...others] = await first.read(source);
          expect([others, whole.latest.at]).toEqual([[], Math.max(...raw.keys())]);
          const within = ({ from, to }) =>
            [...raw].flatMap(([at, value]) => (at >= from && at < to ? FROM_CELSIUS[whole.unit](value) : []));
          expectFiguresOf(whole, within(ALWAYS));
          thinned += Number(whole.points.length < whole.count);
          const cut = Math.floor((now - all[0].age) / COARSEST_MS) * COARSEST_MS;
          for (const period of [
            { from: 0, to: cut },
            { from: cut, to: Infinity },
          ]) {
            const [part] = await first.read(source, period, most);
            expectFiguresOf(part, within(period));
            expect(part.points.length).toBeLessThanOrEqual(most);
          }
          const point = whole.points.reduce((largest, each) => (each.count > largest.count ? each : largest));
          expectFiguresOf(point, within({ from: point.at, to: point.lastAt + 1 }));
        },
      );
      await fc.assert(property, { numRuns });
      expect([thinned > numRuns / 10, first.warnings]).toEqual([true, []]);
    }, 60_000);

    test("gives recent readings one by one, and merges them as they age", async () => {
      const { record, read } = await openHistory(await newDatabase());
      const start = Math.floor(Date.now() / DAY_MS - 200) * DAY_MS;
      const reports = Array.from({ length: 720 }, (_, index) => report(start + index * 5000, index));
      await record(reports);
      expect((await read())[0].points.map(({ at, mean }) => report(at, mean))).toEqual(reports);
      const counts = [];
      for (const days of [1, 10, 80, 190]) {
        await record([report(start + days * DAY_MS, 0)]);
        const [hour] = await read("home", { from: start, to: start + HOUR_MS });
        expect(hour).toMatchObject({ min: 0, max: 719, mean: 359.5, count: 720 });
        counts.push(hour.points.length);
      }
      expect(counts).toEqual([60, 4, 1, 1]);
    });

    test("deletes what a shorter history no longer covers, and everything with off", async () => {
      const { record, read, settings, prune, bytes, storedSeries } = await openHistory(await newDatabase());
      const hours = Array.from({ length: 24 * 30 }, (_, ago) => ago);
      const devices = Array.from({ length: 20 }, (_, index) => `d${index}`);
      const now = Date.now();
      await record(devices.flatMap((device) => hours.map((ago) => report(now - ago * HOUR_MS, ago, { device }))));
      await record([report(now - 9 * DAY_MS, 1)], "other");
      settings.history = 100.5 * HOUR_MS;
      const kept = devices.map(() => expect.objectContaining({ min: 0, max: 100, count: 101 }));
      expect(await read()).toEqual(kept);
      await prune();
      settings.history = 400 * DAY_MS;
      expect(await read()).toEqual(kept);
      settings.history = "off";
      await prune();
      expect([await bytes(), await storedSeries(), await storedSeries("other")]).toEqual([0, 0, 1]);
    });

    test("keeps names and text as they are, whatever they hold, and is copied whole", async () => {
      const { record, read, store } = await openHistory(await newDatabase());
      const odd = "a\u0000'; --?\ud800";
      await record([
        { ...report(Date.now(), 1, { device: odd, quantity: odd, unit: odd }), tags: { [odd]: odd } },
        report(Date.now(), odd),
      ]);
      const all = (await read()).sort((one, other) => one.type.localeCompare(other.type));
      expect(all).toMatchObject([
        { device: odd, quantity: odd, unit: odd, tags: { [odd]: odd }, mean: 1 },
        { type: "text", latest: { value: odd } },
      ]);
      const copy = newSqlite();
      const target = await openDriver(copy);
      await copyDatabase(store.driver, target, () => {}).finally(() => target.close());
      const copied = await openHistory(copy);
      const back = await newDatabase();
      const again = await openDriver(back);
      await copyDatabase(copied.store.driver, again, () => {}).finally(() => again.close());
      expect(await (await openHistory(back)).read()).toEqual(expect.arrayContaining(all));
    });
  });
}
