import fc from "fast-check";
import { expect, test } from "vitest";
import { Traffic } from "../../src/outbox/traffic.ts";
import { Pipeline } from "../../src/pipeline/pipeline.ts";
import { ORIGIN_KEY } from "../../src/protocol/types.ts";
import { isNearlyFull } from "../../src/trouble/disk.ts";
import { Reloads } from "../../src/trouble/reloads.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { serve } from "../support/scratch.ts";
import { ROOM } from "../support/server.ts";
import { ADMIN, OPS, startReporting, withoutMarkers } from "../support/trouble.ts";
import { until } from "../support/until.ts";

const NOTES = { notes: { kind: "message" } };
const SLOW = { timeout: 90_000 };
const heard = (server) => withoutMarkers(server.heard());

test("a closed room rings once across a restart, and its alert ends when its message is posted", SLOW, async () => {
  const server = await startReporting(NOTES, { matrix: { admins: [ADMIN] } });
  server.closed.add(ROOM);
  await server.post("/message/notes", "hello");
  const [alert] = await until(() => server.heard().length > 0 && server.inRoom(OPS), 30_000);
  expect(alert).toMatchObject({
    msgtype: "m.text",
    "m.mentions": { user_ids: [ADMIN] },
    body: expect.stringContaining(`Causeway can't post to ${ROOM}, a room of notes.`),
    [ORIGIN_KEY]: { urgent: true, alert: { name: "Room blocked", state: "firing", labels: { room: ROOM } } },
  });

  await server.restart();
  await server.surveyed();
  expect(heard(server)).toEqual(["Room blocked firing"]);
  server.closed.clear();
  await until(() => heard(server).length > 1, 45_000);
  expect(heard(server)).toEqual(["Room blocked firing", "Room blocked resolved"]);
  expect(await server.bodies()).toEqual(["hello"]);
  expect((await server.status()).conditions).toEqual([]);
});

test("a room that is closed for a moment rings nobody", SLOW, async () => {
  const server = await startReporting(NOTES);
  let refusals = 2;
  server.proxy.fault = (request) => (isSend(request) && refusals-- > 0 ? matrixError(404, "M_NOT_FOUND") : undefined);
  await server.post("/message/notes", "hello");
  expect(await server.bodies()).toEqual(["hello"]);
  await server.surveyed();
  expect(heard(server)).toEqual([]);
  expect((await server.admin("GET", "/admin/alerts")).body.alerts).toEqual([]);
});

test("dead letters ring once, stay quiet after a person's resolve, and ring for a new one", SLOW, async () => {
  const server = await startReporting(NOTES);
  const deadLetters = (count) => server.condition(({ reason }) => reason.includes(`gave up on ${count} message`));
  await server.post("/message/notes", "poison 1");
  await deadLetters(1);
  await server.post("/message/notes", "poison 2");
  const { alert } = await deadLetters(2);
  await server.admin("POST", `/admin/alerts/${alert.id}/resolve`);
  await server.restart();
  const [first] = (await server.stored()).filter(({ state }) => state === "dead");
  await server.admin("DELETE", `/admin/messages/${first.id}`);
  await server.surveyed();
  await server.room();
  expect(heard(server)).toEqual(["Dead letters firing", "Dead letters resolved"]);

  await server.post("/message/notes", "poison 3");
  await deadLetters(2);
  await server.services.store.write(({ messages }) => messages.decide({ state: "dead" }, "dropped"));
  await until(() => heard(server).length === 4);
  expect(heard(server).slice(2)).toEqual(["Dead letters firing", "Dead letters resolved"]);
});

test("trouble with report_to itself is shown, and makes no message", SLOW, async () => {
  const server = await startReporting(NOTES);
  server.proxy.fault = (request) => (isSend(request) ? matrixError(400, "M_BAD_JSON") : undefined);
  await server.post("/message/notes", "hello");
  await server.condition(({ subject }) => subject === "Dead letters · causeway:trouble");
  await server.services.store.write(({ messages }) =>
    messages.decide({ state: "dead", source: "causeway:trouble" }, "dropped"),
  );
  await until(async () => (await server.status()).conditions.length === 1);
  expect((await server.stored()).map(({ room, state }) => [room, state])).toEqual([
    [ROOM, "dead"],
    [OPS, "dropped"],
  ]);

  server.proxy.fault = ({ path }) => (path.includes("ops") ? matrixError(403, "M_FORBIDDEN") : undefined);
  await server.restart();
  await server.condition(({ subject }) => subject === `Room blocked · ${OPS}`);
  expect(await server.stored()).toHaveLength(2);
});

test("a room that only waits for the rate limit on joins is no trouble", async () => {
  const server = await startReporting(NOTES);
  server.proxy.fault = ({ path }) =>
    path.includes("/join/") && path.includes("later")
      ? matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 60_000 })
      : undefined;
  await server.admin("POST", "/admin/sources", { name: "more", kind: "message", rooms: ["!later:stand.in"] });
  await until(async () => (await server.status()).matrix.parked["!later:stand.in"]);
  await server.surveyed();
  expect((await server.admin("GET", "/admin/alerts")).body.alerts).toEqual([]);
});

test("a receiver that keeps failing is listed once, and rings", SLOW, async () => {
  const receiver = await serve((_request, response) => response.writeHead(503).end());
  const forward = [{ name: "hub", url: receiver.url, secret: "a-secret", allow_hosts: ["127.0.0.1"] }];
  const server = await startReporting(NOTES, { effects: { forward } });
  const causes = [{ kind: "forwarded", json: '{"id":"1"}' }];
  await new Pipeline(server.services.store, server.config.limits, new Traffic()).accept(
    { name: "forward:hub", rooms: ["HTTP"] },
    [{ causes }],
  );
  const [{ body }] = await until(() => server.heard().length > 0 && server.inRoom(OPS), 45_000);
  expect(body).toContain("The causes of forward:hub wait. The receiver answered 503.");
  expect((await server.status()).conditions).toMatchObject([
    { kind: "forward", state: "failing", alert: { state: "firing" } },
  ]);
});

test("a broken source rings, and its alert ends once it is removed", async () => {
  const server = await startReporting({});
  const settings = { kind: "message", rooms: [ROOM], gone: true };
  await server.services.store.write((transaction) =>
    transaction.entries("sources").set("old", { settings, secret: "s" }),
  );
  await server.restart();
  await until(() => server.heard().length > 0);
  await server.admin("DELETE", "/admin/sources/old");
  await until(() => server.heard().length > 1);
  expect(server.heard()).toEqual(["Broken source firing", "Broken source resolved"]);
});

test("without report_to, trouble shows in the status and the metrics, and nothing is posted", async () => {
  const server = await startReporting(NOTES, { matrix: { report_to: undefined } });
  await server.post("/message/notes", "poison");
  expect(await server.condition(Boolean)).toMatchObject({
    source: "causeway:trouble",
    kind: "dead_letters",
    well: false,
    alert: { state: "firing" },
  });
  expect((await server.admin("GET", "/metrics")).body).toContain(
    'causeway_source_conditions{source="causeway:trouble",kind="dead_letters",state="firing"} 1',
  );
  expect(await server.stored()).toHaveLength(1);
});

test("an alert is posted although the queue is full", SLOW, async () => {
  const server = await startReporting(NOTES, { limits: { waiting: 1 } });
  server.closed.add(ROOM);
  expect([
    (await server.post("/message/notes", "1")).status,
    (await server.post("/message/notes", "2")).status,
  ]).toEqual([202, 503]);
  await until(() => server.heard().length > 0, 30_000);
  expect(server.heard()).toEqual(["Room blocked firing"]);
});

test("a broker that is down is listed once, goes only to report_to, and is no trouble once paused", SLOW, async () => {
  const broker = await serve((_request, response) => response.end());
  const url = broker.url.replace("http://", "mqtt://ada:hunter2-hunter2@");
  const server = await startReporting({ home: { kind: "mqtt", url, topics: ["home/#"] } });
  await until(() => server.heard().length > 0, 45_000);
  await server.restart();
  await server.surveyed();
  expect((await server.status()).conditions).toMatchObject([
    { source: "home", well: false, alert: { state: "firing" } },
  ]);
  await server.admin("POST", "/admin/sources/home/pause");
  await until(() => heard(server).length > 1);
  expect(heard(server)).toEqual(["Broker down firing", "Broker down resolved"]);
  expect(server.inRoom(OPS).at(-1).body).toContain("The source home was paused or removed.");
  expect(JSON.stringify(server.inRoom(OPS))).not.toContain("hunter2");
  expect(server.inRoom(ROOM)).toEqual([]);
});

test("another replica's failed reload is reported, and ends when that replica starts anew", async () => {
  const server = await startReporting(NOTES);
  await server.surveyed();
  const replica = new Reloads(server.services.store, 1234);
  replica.failed("causeway.yaml:3: sources.notes.rooms is missing.");
  await replica.share();
  const { reason } = await server.condition(({ kind }) => kind === "reload");
  expect(reason).toMatch(/:1234 is bad.* sources\.notes\.rooms is missing\.$/);
  await new Reloads(server.services.store, 1234).share();
  await until(async () => (await server.status()).conditions.length === 0);
});

test("the note of a replica that is gone raises no alert", async () => {
  const server = await startReporting(NOTES);
  const replica = new Reloads(server.services.store, 1234);
  replica.failed("It is bad.");
  await replica.share();
  expect((await server.services.reloads.surveyor()([])).found).toEqual([]);
});

test("a disk of any size is nearly full well before it is full, and not while half of it is free", () => {
  fc.assert(
    fc.property(fc.integer({ min: 8, max: 10 ** 8 }), fc.boolean(), (megabytes, was) => {
      const size = megabytes * 2 ** 20;
      expect([isNearlyFull(Math.min(size / 5, 30 * 2 ** 20), size, was), isNearlyFull(size / 2, size, was)]).toEqual([
        true,
        false,
      ]);
    }),
  );
  const hovering = [false, true].map((was) => isNearlyFull(110 * 2 ** 20, 1000 * 2 ** 20, was));
  expect(hovering).toEqual([false, true]);
});
