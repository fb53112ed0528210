import { expect, test } from "vitest";
import { SourceRegistry } from "../../src/config/source-registry.ts";
import { forgetRemovedSources } from "../../src/services.ts";
import { sourcesWithState } from "../../src/store/source-state.ts";
import { SECRET } from "../support/constants.ts";
import { whileDown } from "../support/paused.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const SHED = { kind: "measurement", expect_every: "1h", alerts: { t: { above: 30 } }, follow_ups: "thread" };

test.each(["posted", "waiting"])(
  "a new source of a removed one's name has nothing to do with its %s message",
  async (state) => {
    const server = await startServer({});
    const { sources } = server.services;
    const addAndPost = async (text) => {
      const { secret } = await sources.add("notes", { kind: "message", rooms: [ROOM], follow_ups: "edit" });
      const headers = { authorization: `Bearer ${secret[0]}`, "idempotency-key": "same" };
      expect((await server.post("/message/notes", { text, about: "same" }, headers)).status).toBe(202);
    };
    const replace = async () => {
      await addAndPost("Old");
      if (state === "posted") await server.room();
      await sources.remove("notes");
      await addAndPost("New");
    };
    await (state === "posted" ? replace() : whileDown(server, replace));
    expect((await server.room()).map((content) => [content.body, content["m.relates_to"]])).toEqual([
      ["Old", undefined],
      ["New", undefined],
    ]);
  },
);

test.each(["reload", "restart"])(
  "a source that leaves the file loses its state at the %s, and no other does",
  async (how) => {
    const server = await startServer({ shed: SHED, barn: SHED });
    for (const name of ["shed", "barn"])
      await server.post(`/measurement/${name}`, { t: 31 }, { "idempotency-key": "k" });
    await server.room();
    await server.services.sources.setPaused("shed", true);
    const { secret } = await server.services.sources.add("added", { ...SHED, rooms: [ROOM] });
    await server.post("/measurement/added", { t: 1 }, { authorization: `Bearer ${secret[0]}` });
    await server.services.store.write((transaction) => transaction.entries("deliveries:effect:echo").set("k", []));

    delete server.config.sources.shed;
    if (how === "restart") await server.restart();
    else await server.services.sources.reconfigure(server.config).then(() => forgetRemovedSources(server.services));
    const { store } = server.services;
    await until(() => server.logged.some(([{ source }, message]) => source === "shed" && message.includes("is gone")));
    expect([...(await sourcesWithState(store.driver))].sort()).toEqual(["added", "barn"]);
    const left = await store.driver.all(
      `SELECT namespace || key AS name FROM entries UNION ALL SELECT source FROM timers UNION ALL SELECT source FROM episodes`,
    );
    expect(left.filter(({ name }) => name.includes("shed"))).toEqual([]);
    expect(await store.entries("deliveries:effect:echo").get("k")).toEqual([]);
  },
);

test("a secret that was rotated out stays out when its source leaves the file and comes back", async () => {
  const server = await startServer({ notes: { kind: "message" } });
  const { sources } = server.services;
  const { secret } = await sources.rotate("notes");
  await sources.setPaused("notes", true);
  await sources.reconfigure({ sources: {} });
  await forgetRemovedSources(server.services);
  await sources.reconfigure(server.config);
  const statusWith = async (given) =>
    (await server.post("/message/notes", "Hi", { authorization: `Bearer ${given}` })).status;
  expect([await statusWith(SECRET), await statusWith(secret[0])]).toEqual([401, 202]);
});

test("a schedule goes on after another replica has removed it and added it again", async () => {
  const server = await startServer({});
  const { sources, store } = server.services;
  const settings = { kind: "cron", rooms: [ROOM], schedule: "* * * * * *" };
  const source = await sources.add("clock", settings);
  await until(async () => (await server.stored()).length > 0);
  const other = new SourceRegistry(store, { sources: {} });
  await other.load();
  await other.remove("clock");
  await other.add("clock", settings);
  await sources.refresh();
  const before = (await server.stored()).length;
  await until(async () => (await server.stored()).length > before + 1);
  expect(sources.get("clock")).toBe(source);
});
