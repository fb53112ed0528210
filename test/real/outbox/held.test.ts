import { expect, test } from "vitest";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";

const hourFromNow = (hours) => new Date(Date.now() + hours * 3_600_000).toJSON().slice(11, 16);

test("what quiet hours hold shows everywhere, can be dropped, outlasts a kill and arrives when they are removed", async () => {
  const stage = await scene();
  const quiet = `${hourFromNow(-1)}-${hourFromNow(2)}`;
  const bridge = await startBridge(stage, { shed: { kind: "message", quiet } }, { server: { admin_token: "admin" } });
  const admin = (path) => fetch(bridge.url + path, { headers: { authorization: "Bearer admin" } });
  const first = await bridge.post("/message/shed?wait=true", "one");
  expect([first.status, first.body.event_ids]).toEqual([202, undefined]);
  const [unwanted] = (await bridge.post("/message/shed", "unwanted")).body.ids;
  await bridge.post("/message/shed?about=door", "door shut");
  await bridge.post("/message/shed", "two");
  const urgent = await bridge.post("/message/shed?about=door&urgent=true&wait=true", "door open");
  expect(urgent.body.event_ids).toHaveLength(1);

  expect(await (await admin("/admin/status")).json()).toMatchObject({
    queue: { held: 3 },
    held: [{ source: "shed", count: 3, next_release: expect.any(Number) }],
  });
  expect(await (await admin("/metrics")).text()).toContain("causeway_queue_held 3");
  const { output } = await bridge.cli(["queue"]);
  expect(output).toMatch(/held {2}shed → .*\n {2}one\n {2}Held for quiet hours, until 2/);
  expect(output).toContain("0 waiting, 3 held, 0 dead");
  expect((await bridge.cli(["queue", "drop", unwanted])).output).toContain("1 message dropped");

  bridge.configure({ shed: { kind: "message" } });
  await bridge.crashAndRestart();
  await until(async () => (await stage.reader.events(stage.room, stage.bot)).length >= 4);
  const bodies = (await stage.reader.events(stage.room, stage.bot)).map(({ content }) => content.body);
  expect(bodies).toEqual(["door shut", "door open", "one", "two"]);
});
