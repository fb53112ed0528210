import { expect, onTestFinished, test, vi } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { StorageError } from "../../src/store/storage-error.ts";
import { historySuite, newSqlite, openHistory, report } from "../support/history-suite.ts";
import { until } from "../support/until.ts";

historySuite("SQLite", newSqlite, 100);

const open = (settings?, limits?) => openHistory(newSqlite(), settings, limits);
const valuesOf = ({ points }) => points.map(({ mean }) => mean);

function shiftClock(byMs) {
  const now = vi.getRealSystemTime();
  vi.useFakeTimers({ toFake: ["Date"], now: now + byMs });
  onTestFinished(() => void vi.useRealTimers());
}

test("a series that reports 100 times a second takes no more space than one that reports every five seconds", async () => {
  const { record, bytes } = await open();
  const start = Math.floor(Date.now() / HOUR_MS - 2) * HOUR_MS;
  for (let minute = 0; minute < 20; minute += 1)
    for (const step of [10, 5000]) {
      const times = Array.from({ length: MINUTE_MS / step }, (_, index) => start + minute * MINUTE_MS + index * step);
      await record(
        times.map((at) => report(at, at % 977)),
        `every ${step}`,
      );
    }
  expect(await bytes("every 10")).toBeLessThanOrEqual(await bytes("every 5000"));
});

test("a reading that is sent again with its time counts once, and equal readings without a time each count", async () => {
  const { record, read } = await open();
  const at = Date.now() - DAY_MS;
  await record([report(at, 1), report(at + 1, 2), report(at, 1)]);
  await record([report(at, 1), report(at + 1, 2), report(at + 1, 3)]);
  await record([report(undefined, 4), report(undefined, 4)]);
  expect(valuesOf((await read())[0])).toEqual([1, 2, 3, 4, 4]);
});

test("a device that keeps repeating its last reading adds nothing to a thinned point", async () => {
  const { record, read } = await open();
  const start = Math.floor(Date.now() / HOUR_MS - 1) * HOUR_MS;
  await record(Array.from({ length: 400 }, (_, index) => report(start + index, index)));
  await record([report(start + 399, 399)]);
  expect((await read())[0].points).toMatchObject([{ count: 400, mean: 199.5 }]);
});

test("a late reading takes its place in time, and doesn't become the latest", async () => {
  const { record, read } = await open();
  const now = Date.now();
  await record([report(now, 2)]);
  await record([report(now - HOUR_MS, 1)]);
  expect(await read()).toMatchObject([{ latest: { at: now, value: 2 }, points: [{ mean: 1 }, { mean: 2 }] }]);
});

test("a reading from the future is kept under the time of its arrival, and one older than the history is left out", async () => {
  const { record, read, warnings } = await open({ history: DAY_MS });
  await record([report(Date.now() + 365 * DAY_MS, 1), report(Date.now() - 2 * DAY_MS, 2, { device: "old" })]);
  await record([report(undefined, 3), report(1000, 4)]);
  const [series, ...others] = await read();
  expect([valuesOf(series), series.latest.value, others]).toEqual([[1, 3], 3, []]);
  expect(series.points[0].at).toBeLessThanOrEqual(Date.now());
  expect(warnings).toEqual([expect.stringContaining("Check the device's clock")]);
});

test("a series follows its latest unit, and units that don't convert stay apart", async () => {
  const { record, read } = await open();
  const at = Date.now() - HOUR_MS;
  await record([report(at, 32, { unit: "fahrenheit" }), report(at + 1, "70.7", { unit: "fahrenheit" })]);
  await record([report(at + 20 * MINUTE_MS, "0.1")]);
  await record(["percent", "value", "furlongs"].map((unit) => report(at, 50, { unit })));
  expect(new Map((await read()).map((each) => [each.unit, valuesOf(each)]))).toEqual(
    new Map([
      ["celsius", [0, 21.5, 0.1]],
      ["percent", [50]],
      ["furlongs", [50]],
      [undefined, [50]],
    ]),
  );
});

test("a reading in several units counts once for each kind of unit", async () => {
  const { record, read } = await open();
  const measurement = { t: { celcius: 20, celsius: 20, fahrenheit: 68 }, battery: { percent: 80, volt: 3 } };
  await record([{ key: "a", measurement }]);
  expect(
    (await read()).map(({ quantity, unit, mean, count }) => `${quantity} ${mean} ${unit} ${count}`).sort(),
  ).toEqual(["battery 3 volt 1", "battery 80 percent 1", "t 20 celsius 1"]);
});

test("on and off are 1 and 0 however they are written, and of text only the start of the latest is kept", async () => {
  const { record, read } = await open();
  const at = Date.now() - HOUR_MS;
  const values = [true, "OFF", "on", false, "idle", "x".repeat(5000)];
  await record(values.map((value, index) => report(at + index, value, { unit: "value" })));
  const [onOff, text] = (await read()).sort((one, other) => one.type.localeCompare(other.type));
  expect([onOff.type, valuesOf(onOff), onOff.latest.value]).toEqual(["switch", [1, 0, 1, 0], false]);
  expect([text.type, text.points, text.latest.value]).toEqual(["text", [], `${"x".repeat(256)}…`]);
});

test("huge and tiny numbers keep their figures, and the latest value keeps all of its digits", async () => {
  const { record, read } = await open();
  const at = Date.now() - HOUR_MS;
  const beyond = `1${"0".repeat(399)}`;
  await record(
    ["1.5e308", "1.7e308", beyond].map((value, index) => report(at + index, value)),
    "huge",
  );
  await record(
    ["1e-300", "3e-300"].map((value, index) => report(at + index, value)),
    "tiny",
  );
  expect(await read("huge")).toMatchObject([{ min: 1.5e308, max: 1.7e308, mean: 1.6e308, latest: { value: beyond } }]);
  expect((await read("tiny"))[0].mean / 2e-300).toBeCloseTo(1, 12);
});

test("past the limit on series, known series go on, new ones are left out, and the log says so once", async () => {
  const { record, read, warnings, history } = await open({}, { series: 2 });
  await record(["a", "b"].map((device) => report(undefined, 1, { device })));
  for (const value of [2, 3]) await record(["c", "d", "a"].map((device) => report(undefined, value, { device })));
  expect((await read()).map(({ device, count }) => `${device} ${count}`).sort()).toEqual(["a 3", "b 1"]);
  expect(warnings).toEqual([expect.stringContaining("limits.series")]);
  expect(await history.fullSources(["home", "other"])).toEqual(["home"]);
});

test.each(["off", MINUTE_MS])(
  "with history %s, a board keeps a silent device's latest value for 30 days",
  async (kept) => {
    const { record, read, prune, bytes, storedSeries, store } = await open({ history: kept, post: "board" });
    await record([report(Date.now() - HOUR_MS, 5)]);
    const silentFor = async (days) => {
      await store.driver.run("UPDATE history_series SET heard_at = ?", [Date.now() - days * DAY_MS]);
      await prune();
      return read();
    };
    expect([await silentFor(29), await bytes()]).toMatchObject([[{ latest: { value: 5 }, points: [] }], 0]);
    expect([await silentFor(31), await storedSeries()]).toEqual([[], 0]);
  },
);

test("a position from before a coarser precision is no longer given", async () => {
  const { record, read, settings } = await open();
  const place = (coordinates) => ({ key: "ada", measurement: {}, geo: { type: "Point", coordinates } });
  await record([place(["13.40495", "52.52001"])]);
  expect(await read()).toHaveLength(1);
  settings.precision = 1;
  expect(await read()).toEqual([]);
  await record([place(["13.4", "52.5"])]);
  expect(await read()).toMatchObject([{ latest: { geo: { coordinates: ["13.4", "52.5"] } }, points: [] }]);
});

test.each([365, -365])("a clock that is wrong by %i days for a while deletes and thins nothing", async (days) => {
  const { record, read, prune } = await open({ history: 7 * DAY_MS });
  const start = Date.now() - HOUR_MS;
  await record(Array.from({ length: 600 }, (_, index) => report(start + index * 5000, 1)));
  shiftClock(days * DAY_MS);
  await record([report(undefined, 2)]);
  await record([report(start + 601 * 5000, 3)]);
  await prune();
  vi.useRealTimers();
  await record([report(undefined, 4)]);
  const [series] = await read("home", { from: 0, to: Date.now() + 1 });
  expect([valuesOf(series), series.latest.value]).toEqual([[...Array(600).fill(1), 3, 4], 4]);
});

test("while the database fails, a bounded number of readings wait, and are stored by themselves once it works", async () => {
  const { record, read, store, warnings, storedSeries, history } = await open();
  const write = vi
    .spyOn(store.driver.space, "transaction")
    .mockRejectedValue(new StorageError("The disk is full.", "full"));
  const start = Date.now() - HOUR_MS;
  await record([report(start, -1)]);
  const one = report(undefined, 0);
  history.recorder.record("home", Array(1_100_000).fill(one), Date.now());
  history.recorder.record("home", [report(undefined, 7)], Date.now());
  write.mockRestore();
  await until(storedSeries);
  const [{ min, count, latest }] = await read();
  expect([min, count > 990_000, count <= 1_000_000, latest.value]).toEqual([-1, true, true, 7]);
  expect(warnings).toEqual([expect.stringContaining("wait in memory"), expect.stringContaining("leaves new ones out")]);
});

test("an import that is larger than the memory for it waits for the database, and loses nothing", async () => {
  const { read, history, warnings } = await open();
  const request = Array(200_000).fill(report(undefined, 1));
  for (let sent = 0; sent < 6; sent += 1) await history.recorder.record("home", request, Date.now());
  expect([(await read())[0].count, warnings]).toEqual([1_200_000, []]);
});

test("readings of the same moment keep the order of their arrival", async () => {
  const { record, read } = await open();
  const at = Date.now();
  await record([report(at, 3), report(at, 2)]);
  await record([report(at, 1)]);
  expect(await read()).toMatchObject([{ latest: { value: 1 }, points: [{ mean: 3 }, { mean: 2 }, { mean: 1 }] }]);
});

test("a write that runs twice stores each reading once", async () => {
  const { record, read, store } = await open();
  const { space } = store.driver;
  const commit = space.transaction.bind(space);
  vi.spyOn(space, "transaction").mockImplementation(async (work) => {
    await expect(commit((sql) => work(sql).then(() => Promise.reject(new Error("Undone"))))).rejects.toThrow("Undone");
    return commit(work);
  });
  await record([report(undefined, 1), report(undefined, 2)]);
  expect(valuesOf((await read())[0])).toEqual([1, 2]);
});
