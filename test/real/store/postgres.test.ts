import { expect, inject, test } from "vitest";
import { takeLead } from "../../../src/store/lead.ts";
import { openStore } from "../../../src/store/store.ts";
import { CRON } from "../../support/constants.ts";
import { historySuite } from "../../support/history-suite.ts";
import { holdSuite } from "../../support/hold-suite.ts";
import { faultProxy, isSend } from "../../support/proxy.ts";
import { storeSuite } from "../../support/store-suite.ts";
import { until } from "../../support/until.ts";
import { scene } from "../support/bridge.ts";
import { newSchema, query } from "../support/postgres.ts";
import { startReplicas } from "../support/replicas.ts";

storeSuite("PostgreSQL", () => newSchema(inject("postgres")));
historySuite("PostgreSQL", () => newSchema(inject("postgres")), 40);
holdSuite("PostgreSQL", () => newSchema(inject("postgres")));

const CUT_LOCK =
  "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'advisory' AND application_name = 'causeway lead'";

test("a deposed leader can't write", async () => {
  const database = await newSchema(inject("postgres"));
  const stores = [await openStore(database), await openStore(database)];
  const never = new AbortController().signal;
  const first = await takeLead(stores[0], never, () => {});
  await query(database, CUT_LOCK);
  const second = await takeLead(stores[1], never, () => {});
  expect(first.lost.aborted).toBe(true);
  await expect(first.storage.write(async () => 1)).rejects.toThrow("Another replica");
  expect(await second.storage.write(async () => 1)).toBe(1);
  await Promise.all([first.release(), second.release(), ...stores.map((store) => store.close())]);
});

test("a replica that loses its lock connection gives up the send that it has open", async () => {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  const { leader, other, database } = await startReplicas(
    stage,
    { notes: { kind: "message" } },
    { matrix: { homeserver: proxy.url } },
  );
  const first = await leader();
  expect((await other(first).post("/message/notes?wait=true", "through the standby")).body.event_ids).toHaveLength(1);
  let sends = 0;
  proxy.fault = (request) => (isSend(request) && sends++ === 0 ? new Promise(() => {}) : undefined);
  await first.post("/message/notes", "held up");
  await until(() => sends > 0);
  await query(database, CUT_LOCK);
  await until(() => first.process.output.includes("lost the lead and stopped sending"));
  expect(await stage.bodies(2)).toEqual(["through the standby", "held up"]);
});

test("each cron slot fires once across a frozen leader and a killed one", async () => {
  const stage = await scene();
  const { leader, other } = await startReplicas(stage, {
    clock: { kind: "cron", schedule: "* * * * * *", missed: "all" },
  });
  const first = await leader();
  const moreTicks = async () => stage.read((await stage.read()).length + 2);
  await moreTicks();
  first.process.child.kill("SIGSTOP");
  await leader([other(first)]);
  await moreTicks();
  first.process.child.kill("SIGCONT");
  await first.logged("lost the lead");
  await other(first).kill();
  const seconds = (await moreTicks()).map((tick) => tick[CRON].time.second);
  expect(seconds).toEqual(seconds.map((_, index) => (seconds[0] + index) % 60));
});
