import { expect, test } from "vitest";
import { group, startAlerts } from "../support/alert-world.ts";

const [ADA, BOB] = ["@ada:example.org", "@bob:example.org"];
const PAGER = { match: { host: "db*" }, rooms: ["!pager"], notify: [ADA] };
const fire = (...hosts) => group(hosts.map((host) => [host, Date.UTC(2027, 0, 4)]));
const end = (...hosts) => group(hosts.map((host) => [host, Date.UTC(2027, 0, 4), Date.now()]));

test("an alert's end goes where its start went, though its labels and the routes have changed", async () => {
  const routes = [{ match: { urgent: true, state: "firing" }, rooms: ["!pager"] }];
  const ops = await startAlerts({ kind: "message", routes });
  await ops.send(fire("db1", "db2"));
  await ops.send(end("db1"));
  await ops.change({ routes: [{ rooms: ["!new"] }] });
  await ops.answer({ verb: "ack" });
  await ops.send(end("db2", "never-seen"));
  expect(await ops.signs()).toEqual({ "!pager": "🔥🔥✅👀✅", "!new": "✅" });
});

test("an alert that match leaves out has no end, no step and no reminder, and the answer says why", async () => {
  const escalate = [{ after: "2s", notify: [BOB] }];
  const ops = await startAlerts({ kind: "message", match: { host: "!test-*" }, escalate, remind_every: "1s" });
  expect((await ops.send(fire("test-1"))).receipt.ignored).toContain('"match"');
  await ops.wait(6);
  await ops.send(fire("test-1"));
  await ops.change({ match: undefined });
  await ops.send(end("test-1"));
  expect(await ops.signs()).toEqual({});
});

test("a route escalates in its own rooms, and the other routes as their source says", async () => {
  const routes = [{ ...PAGER, escalate: [{ after: "4s", notify: [BOB] }] }, { rooms: ["!ops", "!log"] }];
  const ops = await startAlerts({ kind: "message", routes, escalate: [{ after: "8s", notify: ["room"] }] });
  await ops.send(fire("db1"));
  await ops.wait(4);
  expect(await ops.signs()).toEqual({ "!pager": "🔥📣", "!ops": "🔥", "!log": "🔥" });
  await ops.wait(20);
  expect(await ops.signs()).toEqual({ "!pager": "🔥📣", "!ops": "🔥📣", "!log": "🔥📣" });
  const rings = (await ops.said()).map((content) => content["m.mentions"]);
  expect(rings).toEqual([{ user_ids: [ADA] }, {}, {}, { user_ids: [BOB] }, { room: true }, { room: true }]);
  expect((await ops.open())[0].episode.rang).toEqual([ADA, BOB]);
});

test("a storm in one room doesn't take the ring of an alert that goes to another", async () => {
  const ops = await startAlerts({ kind: "message", routes: [PAGER], notify: [BOB] });
  await ops.send(fire(...Array.from({ length: 30 }, (_, index) => `web${index}`), "db1"));
  const rings = (await ops.said()).filter(({ msgtype }) => msgtype === "m.text");
  expect(rings.map((content) => content["m.mentions"].user_ids)).toEqual([[BOB], [ADA]]);
});

test("an alert passes quiet hours and its source's digest, and so do its end and the note of its answer", async () => {
  const ops = await startAlerts({ kind: "message", quiet: "08:00-12:00", digest: "0 12 * * *" });
  await ops.send({ text: "Routine" });
  await ops.send(fire("db1"));
  await ops.answer({ verb: "ack" });
  await ops.send(end("db1"));
  expect([await ops.signs(), await ops.signs("held")]).toEqual([{ "!a": "🔥👀✅" }, { "!a": "R" }]);
});

test("a route's digest holds an alert and its end, and the alert doesn't escalate there", async () => {
  const routes = [{ rooms: ["!log"], digest: "0 12 * * *" }, PAGER];
  const ops = await startAlerts({ kind: "message", routes, escalate: [{ after: "2s", notify: [BOB] }] });
  await ops.send(fire("db1", "web1"));
  await ops.wait(6);
  await ops.send(end("db1", "web1"));
  expect([await ops.signs(), await ops.signs("held")]).toEqual([{ "!pager": "🔥📣✅" }, { "!log": "🔥🔥✅✅" }]);
});

test("an alert that a route's digest has posted doesn't escalate into the next digest", async () => {
  const routes = [{ rooms: ["!log"], digest: "*/4 * * * * *" }];
  const ops = await startAlerts({ kind: "message", routes, escalate: [{ after: "2s", notify: [BOB] }] });
  await ops.send(fire("db1"));
  await ops.wait(20);
  expect([await ops.signs(), await ops.signs("held")]).toEqual([{ "!log": "🔥" }, {}]);
});

test("a queue that is full of held messages still takes an urgent one", async () => {
  const ops = await startAlerts({ kind: "message", quiet: "08:00-12:00" }, { waiting: 10 });
  for (let count = 0; count < 9; count++) await ops.send({ text: "Routine" });
  await expect(ops.send({ text: "Routine" })).rejects.toThrow("limits.waiting is 10");
  await ops.send({ text: "Fire", urgent: true });
  expect(await ops.signs()).toEqual({ "!a": "F" });
});
