import { expect, onTestFinished, test, vi } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { needlessSettings } from "../../src/config/needless-settings.ts";
import { whySummaryFallsShort } from "../../src/history/summary/check.ts";
import { TOKEN } from "../support/admin.ts";
import { OTHER_ROOM } from "../support/chat.ts";
import { readingSource } from "../support/series.ts";
import { ROOM, startServer } from "../support/server.ts";
import { skippableTime } from "../support/skipped-time.ts";
import { until } from "../support/until.ts";

// Each summary takes several rounds of the timers, and a thread that draws.
vi.setConfig({ testTimeout: 60_000 });

/** Starts at 01:00 UTC, which is 10:00 in the source's zone. The summary is at 21:00 there. */
async function start(settings = {}) {
  const skip = skippableTime();
  skip(DAY_MS - (Date.now() % DAY_MS) + HOUR_MS);
  const startedAt = Date.now();
  const home = { kind: "measurement", post: "alerts", summary: "0 21 * * *", timezone: "Asia/Tokyo", ...settings };
  const server = await startServer({ home }, { server: { admin_token: TOKEN } });
  const progress = () => server.services.store.entries("source:home").get("summary");
  await until(progress);
  const noonOf = (day) => startedAt - (startedAt % DAY_MS) + day * DAY_MS + 12 * HOUR_MS;
  return {
    server,
    skip,
    /** "2026-06-01 21:00" for the day of the start, and so on. */
    slotOf: (day) => `${new Date(noonOf(day)).toJSON().slice(0, 10)} 21:00`,
    async report(device, ...readings) {
      for (const values of readings) await server.post("/measurement/home", { device, ...values });
      await server.services.history.recorder.flush();
    },
    /** Skips to just after that day's slot, and waits until it has been dealt with. */
    async reach(day) {
      skip(Math.max(0, noonOf(day) + 6000 - Date.now()));
      await until(async () => progress().then(({ until, owed }) => until >= noonOf(day) && !owed), 40_000);
    },
    texts: async (room = ROOM) =>
      (await server.room(room)).flatMap(({ msgtype, body }) => (msgtype === "m.image" ? [] : body)),
  };
}

const celsius = (...values) => values.map((value) => ({ temperature: `${value} °C` }));

test("a summary has each series' lowest, highest and mean since the last one, the silent devices and a chart", async () => {
  const { server, report, reach, slotOf } = await start({ names: { "0x01": "Freezer" } });
  await report("0x01", ...celsius(-20, -17, -18.5));
  await report("door", { contact: true, mode: "eco" }, { contact: false }, { contact: true });
  await reach(0);
  await report("0x01", ...celsius(-5));
  await reach(1);
  const [first, chart, second, secondChart, ...others] = await server.room();
  expect(first.body.split("\n")).toEqual([
    `📊 home summary from ${slotOf(-1)} to ${slotOf(0)} Asia/Tokyo`,
    "door: contact true in 2 of 3 readings · mode last eco",
    "Freezer: temperature -20 to -17 °C, mean -18.5",
  ]);
  expect(second.body.split("\n")).toEqual([
    `📊 home summary from ${slotOf(0)} to ${slotOf(1)} Asia/Tokyo`,
    "⚠️ Silent: door (last heard 35 h ago)",
    "Freezer: temperature -5 °C",
  ]);
  expect([chart.msgtype, secondChart.msgtype, others]).toEqual(["m.image", "m.image", []]);
  expect(server.homeserver.files.get(chart.url).subarray(1, 4).toString()).toBe("PNG");
});

test("after downtime one summary covers all the time that was missed, and a restart doesn't repeat it", async () => {
  const { server, skip, report, reach, slotOf, texts } = await start();
  await report("shed", ...celsius(1, 3));
  await server.app.close();
  skip(2 * DAY_MS + 12 * HOUR_MS);
  await server.start();
  await until(async () => (await texts()).length > 0);
  await server.restart();
  await reach(3);
  const late = slotOf(2).replace("21:00", "2[12]:\\d\\d");
  expect(await texts()).toEqual([
    expect.stringMatching(`from ${slotOf(-1)} to ${late} Asia/Tokyo\nshed: temperature 1 to 3 °C, mean 2$`),
    expect.stringMatching(`from ${late} to ${slotOf(3)}`),
  ]);
});

test("a summary that only some rooms got is completed after a restart, and no room gets it twice", async () => {
  const { server, skip, report, reach, texts } = await start({ rooms: [ROOM, OTHER_ROOM] });
  await report("shed", ...celsius(1));
  const { pipeline } = server.services;
  const accept = pipeline.accept.bind(pipeline);
  pipeline.accept = async (source, ...rest) => {
    if (source.rooms.join() === OTHER_ROOM) throw new Error("The disk is full.");
    return accept(source, ...rest);
  };
  skip(11 * HOUR_MS + 6000);
  await until(async () => (await texts()).length > 0);
  await server.restart();
  await reach(0);
  expect([(await texts()).length, await texts(OTHER_ROOM)]).toEqual([1, await texts()]);
});

test("a paused source posts no summary, and the next one covers the pause", async () => {
  const { server, report, reach, slotOf, texts } = await start();
  await report("shed", ...celsius(1));
  await server.admin("POST", "/admin/sources/home/pause");
  await reach(0);
  await server.admin("POST", "/admin/sources/home/resume");
  await reach(1);
  expect(await texts()).toEqual([
    expect.stringMatching(`from ${slotOf(-1)} to ${slotOf(1)} .*\nshed: temperature 1 °C$`),
  ]);
});

test("each room gets the summary of its own devices, whatever match, digest and template say of messages", async () => {
  const routes = [{ match: { device: "van" }, rooms: [OTHER_ROOM] }];
  const settings = { routes, match: { device: ["van", "shed"] }, digest: "0 0 29 2 *", template: "templated" };
  const { report, reach, texts } = await start(settings);
  for (const device of ["van", "shed", "cellar"]) await report(device, ...celsius(1));
  await reach(0);
  expect([await texts(), await texts(OTHER_ROOM)]).toEqual([
    [expect.stringMatching(/Tokyo\nshed: temperature 1 °C$/)],
    [expect.stringMatching(/Tokyo\nvan: temperature 1 °C$/)],
  ]);
});

test("a route's quiet hours hold the summary for its room", async () => {
  const routes = [{ match: { device: "van" }, rooms: [OTHER_ROOM], quiet: "20:00-22:00" }];
  const { server, skip, report, reach, texts } = await start({ routes });
  for (const device of ["van", "shed"]) await report(device, ...celsius(1));
  await reach(0);
  const held = (await server.stored())
    .filter(({ state }) => state === "held")
    .map(({ room, held_by }) => [room, held_by]);
  expect([(await texts()).length, held]).toEqual([1, Array(2).fill([OTHER_ROOM, "quiet"])]);
  skip(61 * MINUTE_MS);
  await until(async () => (await texts(OTHER_ROOM)).length === 1);
});

test("a chart that fails doesn't cost the words", async () => {
  const { server, report, reach } = await start();
  const { history } = server.services;
  const stretchOf = history.stretchOf.bind(history);
  const spy = vi.spyOn(history, "stretchOf").mockImplementation(async (series, period, mostPoints) => {
    if (mostPoints > 1) throw new Error("No points for a chart.");
    return stretchOf(series, period, mostPoints);
  });
  onTestFinished(() => spy.mockRestore());
  await report("shed", ...celsius(1));
  await reach(0);
  expect(await server.bodies()).toEqual([expect.stringContaining("shed: temperature 1 °C")]);
  expect(server.logged).toContainEqual([{ source: "home", reason: "No points for a chart." }, expect.any(String)]);
});

test("a summary claims no more time than the history keeps, and says so if there are no readings", async () => {
  const { reach, slotOf, texts } = await start({ history: "2h" });
  await reach(0);
  expect(await texts()).toEqual([
    `📊 home summary from ${slotOf(0).replace("21:", "19:")} to ${slotOf(0)} Asia/Tokyo\nThere are no readings.`,
  ]);
});

test("check warns of a history that is off, or shorter than the longest time between two summaries", () => {
  const warning = (summary, history) =>
    whySummaryFallsShort(readingSource({ summary, history, timezone: "Europe/Berlin" }));
  expect(warning("0 7 * * 1-5", "2d")).toMatch(/^up to 3 days pass between two summaries, .* for 2 days/);
  expect([warning("0 7 * * *", "1d"), warning("0 7 * * 1", "7d")]).toEqual([undefined, undefined]);
  expect(needlessSettings(readingSource({ summary: "0 7 * * *", history: "off" }), () => true)).toEqual([
    '"summary" has no effect: "history" is off.',
  ]);
});
