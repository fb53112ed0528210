import { expect, test } from "vitest";
import { moveMessages } from "../../src/store/move-orders.ts";
import { group } from "../support/alert-world.ts";
import { startHolding } from "../support/hold-world.ts";

const [ADA, BOB] = ["@ada:example.org", "@bob:example.org"];
const fire = (...hosts) => group(hosts.map((host) => [host, Date.UTC(2027, 0, 4)]));
const end = (...hosts) => group(hosts.map((host) => [host, Date.UTC(2027, 0, 4), Date.now()]));
const ESCALATING = { kind: "message", notify: [ADA], escalate: [{ after: "4s", notify: [BOB] }] };
const FREEZER = { kind: "measurement", notify: [ADA], alerts: [{ quantity: "t", above: 0 }], remind_every: "4s" };

test("a muted alert escalates only once it is posted, counting from then", async () => {
  const ops = await startHolding(ESCALATING);
  ops.mute(10);
  await ops.request(fire("db1"));
  await ops.wait(12);
  expect(await ops.signs()).toEqual({ "!a": "🔥" });
  await ops.wait(2);
  expect(await ops.signs()).toEqual({ "!a": "🔥📣" });
});

test.each([
  ["still firing", () => {}, "🔥📣"],
  ["over", (ops) => ops.request(end("db1")), "🔥✅"],
  ["answered", (ops) => ops.acknowledge(), "🔥👀"],
])("a muted step of an escalation is posted only if it is needed: its alert is %s", async (_state, act, signs) => {
  const ops = await startHolding(ESCALATING);
  await ops.request(fire("db1"));
  ops.mute(10);
  await ops.wait(6);
  expect(await ops.signs("held")).toEqual({ "!a": "📣" });
  await act(ops);
  await ops.wait(6);
  expect([await ops.signs(), await ops.signs("held")]).toEqual([{ "!a": signs }, {}]);
});

test("of the reminders during a mute only the newest is posted, and a step that rings others stays", async () => {
  const shed = await startHolding({ ...FREEZER, escalate: [{ after: "6s", notify: [BOB] }] });
  await shed.request({ t: 5 });
  shed.mute(21);
  await shed.wait(20);
  const held = (await shed.stored()).filter(({ state }) => state === "held");
  expect(held.map(({ content }) => JSON.parse(content)["m.mentions"].user_ids)).toEqual([[BOB], [ADA]]);
  expect(held[1].received_at).toBeGreaterThan(Date.now() - 4000);
});

test("an alert's end that comes just too late for its start's digest is posted with it", async () => {
  const ops = await startHolding({ kind: "message", routes: [{ rooms: ["!log"], digest: "1 12 * * *" }] });
  await ops.request(fire("db1"));
  await ops.wait(59);
  ops.pass(1.5);
  await ops.request(end("db1"));
  await ops.round();
  expect([await ops.signs(), await ops.signs("held")]).toEqual([{ "!log": "🔥✅" }, {}]);
});

test("an alert's end follows its start to the room that the start was moved to", async () => {
  const ops = await startHolding({ kind: "message", rooms: ["!typo", "!log"] });
  await ops.request(fire("db1"));
  ops.change({ rooms: ["!ops", "!log"] });
  await moveMessages(ops.store, [{ source: ops.name, from: "!typo", to: "!ops" }], { isAlone: async () => true });
  await ops.request(end("db1"));
  expect(await ops.signs()).toEqual({ "!ops": "🔥✅", "!log": "🔥✅" });
});
