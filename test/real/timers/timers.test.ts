import { expect, test } from "vitest";
import { causesIn } from "../../../src/protocol/bundle.ts";
import { CRON, ORIGIN, SECRET } from "../../support/constants.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { movableClock } from "../support/clock.ts";
import { startReplicas } from "../support/replicas.ts";

const HOUR = 3_600_000;
const EVERY_SECOND = { kind: "cron", schedule: "* * * * * *" };

const instantOf = ({ [CRON]: { time } }) =>
  Date.UTC(time.year, time.month - 1, time.day, time.hour, time.minute, time.second);
const from = (contents, source) => contents.filter((content) => content[ORIGIN].source === source);

test.each([
  ["a year ahead", 8760 * HOUR, "while it runs"],
  ["a day ahead", 24 * HOUR, "during a restart"],
  ["an hour ahead", HOUR, "while it runs"],
])(
  "after a clock that was %s (%i ms) is corrected %s, all timers go on, with one warning",
  async (_name, aheadMs, when) => {
    const stage = await scene();
    let polls = 0;
    const site = await serve((_request, response) =>
      response.end(`<rss><channel><title>${polls++}</title></channel></rss>`),
    );
    const clock = movableClock();
    const sources = {
      ticks: EVERY_SECOND,
      news: { kind: "feed", url: site.url, every: "1s", allow_hosts: new URL(site.url).host },
      job: { kind: "heartbeat", every: "5s", grace: "1s" },
      shed: { kind: "measurement", expect_every: "5s" },
    };
    const bridge = await startBridge(stage, sources, {}, clock);
    const ticks = async () => from(await stage.read(), "ticks").map(instantOf);
    await until(async () => (await ticks()).length > 0);

    clock.set(aheadMs);
    const pollsBefore = polls;
    await until(async () => polls > pollsBefore + 1 && (await ticks()).at(-1) > Date.now() + HOUR / 2);
    await bridge.post("/measurement/shed", { on: true });
    await fetch(`${bridge.url}/heartbeat/job/${SECRET}`);
    if (when === "during a restart") await bridge.stop();
    clock.set(0);
    if (when === "during a restart") await bridge.start();

    const [correctedAt, pollsThen] = [Date.now(), polls];
    const isFresh = (tick) => tick > correctedAt && tick <= Date.now();
    await until(async () => polls > pollsThen + 1 && (await ticks()).filter(isFresh).length > 1);
    await until(async () => {
      const said = (await stage.bodies()).join("\n");
      return said.includes("The job is late") && said.includes("has been silent");
    }, 30_000);
    const all = await ticks();
    expect([new Set(all).size, bridge.process.output.match(/The clock is behind/g)]).toEqual([
      all.length,
      ["The clock is behind"],
    ]);
  },
);

test("across kills of the leading replica, each tick, silence and late job is posted once", async () => {
  const stage = await scene();
  const sources = {
    ticks: { ...EVERY_SECOND, missed: "all" },
    job: { kind: "heartbeat", every: "1s", grace: "1s" },
    // The template has its timers prepared outside the write.
    shed: { kind: "measurement", expect_every: "1s", fields: ["none"], template: "unused", bundle: true },
  };
  const { leader, other } = await startReplicas(stage, sources);
  const devices = Array.from({ length: 150 }, (_, index) => `d${index}`);
  const standby = other(await leader());
  await standby.post(
    "/measurement/shed",
    devices.map((device) => ({ device, on: true })),
  );
  await fetch(`${standby.url}/heartbeat/job/${SECRET}`);
  const causes = async () => (await stage.read()).flatMap(causesIn);
  for (let kills = 0; kills < 4; kills++) {
    const before = from(await causes(), "ticks").length;
    await until(async () => from(await causes(), "ticks").length > before);
    await (await leader()).crashAndRestart();
  }
  await until(async () => {
    const all = await causes();
    return from(all, "shed").length >= devices.length && from(all, "job").length > 0;
  }, 60_000);

  const all = await causes();
  const slots = from(all, "ticks").map(instantOf);
  expect(slots).toEqual(slots.map((_, index) => slots[0] + 1000 * index));
  expect(
    from(all, "shed")
      .map((cause) => cause[ORIGIN].device)
      .sort(),
  ).toEqual(devices.sort());
  expect(from(all, "job")).toHaveLength(1);
});
