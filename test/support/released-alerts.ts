import { describe, expect, onTestFinished, test, vi } from "vitest";
import { StandInHomeserver } from "../../src/demo/homeserver.ts";
import { buildServer, parseConfig } from "../../src/index.ts";
import { ORIGIN, SECRET } from "./constants.ts";
import { startReceiver } from "./receiver.ts";
import { fixture } from "./released-database.ts";
import { until } from "./until.ts";

const MINUTE = 60_000;
const bytesOf = (name) => Buffer.from(fixture(name), "latin1");

/** Today's server on a copy of the fixture, a minute after it was written, with the events that the rooms had then. */
async function upgrade({ file, record, restore }) {
  const { writtenAt, startsAt, settings, events } = JSON.parse(bytesOf(record).toString());
  vi.useFakeTimers({ toFake: ["Date"], now: writtenAt + MINUTE, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const homeserver = new StandInHomeserver();
  onTestFinished(() => homeserver.close());
  homeserver.events.push(...events);
  const receiver = await startReceiver();
  const app = await buildServer(
    parseConfig({
      ...settings,
      database: await restore(bytesOf(file)),
      matrix: { homeserver: await homeserver.listen(), access_token: homeserver.accessToken },
      effects: { forward: { name: "hook", ...receiver.entry } },
      log: { level: "silent" },
    }),
  );
  onTestFinished(() => app.close());
  await app.ready();
  const request = (method, url, payload?) =>
    app.inject({ method, url, payload, headers: { authorization: `Bearer ${SECRET}` } });
  const get = async (url) => (await request("GET", url)).json();
  const newIn = (source) =>
    homeserver.events.slice(events.length).filter(({ room_id }) => room_id === `!${source}:stand.in`);
  return {
    get,
    receiver,
    post: (url, payload?) => request("POST", url, payload),
    alert: (instance, status) => ({
      status,
      labels: { alertname: "DiskFull", instance },
      startsAt,
      fingerprint: instance,
    }),
    /** What a source's room has gained, once that is `count` messages: each with the text of its thread's first. */
    async gained(source, count) {
      await until(async () => newIn(source).length >= count && (await get("/admin/status")).queue.waiting === 0);
      return newIn(source).map(({ content }) => {
        const first = events.find(({ event_id }) => event_id === content["m.relates_to"]?.event_id)?.content;
        if (first) expect(content[ORIGIN].about).toBe(first[ORIGIN].about);
        return [content.body, first?.body];
      });
    },
  };
}

/** What must hold for the open alerts and deadlines of schema 3; see test/fixtures/README.md. */
export function releasedAlertsSuite(dialect, database) {
  describe(`a ${dialect} database that 8cb7de7 wrote`, () => {
    test("has its waiting messages delivered, one of them into its thread", async () => {
      const { gained } = await upgrade(database);
      expect(await gained("notes", 2)).toEqual([
        ["Half-way", "Deploying"],
        ["Unrelated", undefined],
      ]);
    });

    test("shows every open alert", async () => {
      const { conditions } = await (await upgrade(database)).get("/admin/status");
      expect(conditions.map(({ source, subject, state }) => [source, subject, state])).toEqual([
        ["ops", "DiskFull · db1", "firing"],
        ["shed", "temperature above 30", "firing"],
        ["shed", "temperature above 30", "firing"],
        ["pumps", "silent", "silent"],
        ["backup", undefined, "late"],
        ["report", undefined, "on time"],
      ]);
    });

    test("lists its open alerts by id, and takes an answer in an alert's thread", async () => {
      const { get, post, gained } = await upgrade(database);
      const { alerts } = await get("/admin/alerts?source=ops");
      expect(alerts).toMatchObject([{ name: "DiskFull", state: "firing" }]);
      await post(`/admin/alerts/${alerts[0].id}/ack`);
      expect(await gained("ops", 1)).toEqual([
        ["👀 DiskFull · db1 · acknowledged by an admin", "🔥 DiskFull\ninstance=db1"],
      ]);
    });

    test("repeats neither a monitor's firing alert nor its resolved one, and ends the first in its thread", async () => {
      const { post, alert, gained } = await upgrade(database);
      await post("/message/ops", { groupKey: "g", alerts: [alert("db1", "firing"), alert("db2", "resolved")] });
      await post("/message/ops", { groupKey: "g", alerts: [alert("db1", "resolved")] });
      expect(await gained("ops", 1)).toEqual([
        ["✅ DiskFull is resolved after 11 min\ninstance=db1", "🔥 DiskFull\ninstance=db1"],
      ]);
    });

    test("doesn't repeat a crossed limit and ends it, also in a series with a very long name", async () => {
      const { post, gained } = await upgrade(database);
      for (const temperature of [38, 20]) {
        await post("/measurement/shed", { device: "freezer", temperature });
        await post("/write?db=shed", `air,place=${"x".repeat(700)} temperature=${temperature}`);
      }
      expect(await gained("shed", 2)).toEqual([
        ["✅ freezer: temperature is 20, no longer above 30", "⚠️ freezer: temperature is 36, above 30"],
        ["✅ shed: temperature is 20, no longer above 30", "⚠️ shed: temperature is 37, above 30"],
      ]);
    });

    test("goes on watching its devices and jobs, and ends a silence and a late job in their threads", async () => {
      const { post, gained } = await upgrade(database);
      expect(await gained("pumps", 1)).toEqual([[expect.stringMatching(/^⚠️ watched has been silent/), undefined]]);
      await post("/measurement/pumps", { device: "silent", on: 1 });
      await post("/heartbeat/backup");
      expect((await gained("pumps", 2))[1]).toEqual([
        expect.stringMatching(/^✅ silent is back after \d+ s/),
        expect.stringMatching(/^⚠️ silent has been silent/),
      ]);
      expect((await gained("backup", 1))[0]).toEqual([
        expect.stringMatching(/^✅ backup is resolved after \d+ s/),
        expect.stringMatching(/^🔥 backup: The job is late/),
      ]);
      await post("/heartbeat/report/start");
      expect(await gained("report", 1)).toEqual([[expect.stringContaining("has not ended"), undefined]]);
    });

    test("keeps a dead forward until it is retried", async () => {
      const { get, post, receiver } = await upgrade(database);
      const [dead, ...others] = await get("/admin/requests?outcome=dead");
      expect([dead.source, others, receiver.requests]).toEqual(["forward:hook", [], []]);
      await post(`/admin/messages/${dead.id}/retry`);
      expect(await receiver.bodies(1)).toEqual(["Refused by the receiver"]);
    });
  });
}
