import { expect, onTestFinished, test, vi } from "vitest";
import { SECRET } from "../support/constants.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { outboxWorld } from "../support/outbox-world.ts";
import { whileDown } from "../support/paused.ts";
import { notice, pipelines } from "../support/pipeline.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { textsIn } from "../support/room-causes.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const numbered = (count, name = "") => Array.from({ length: count }, (_, index) => `${name}${index}`);
const urgent = (text, about?) => ({ ...notice(text), origin: { urgent: true, about } });

/** An outbox whose homeserver lets the test act between two sends. */
async function outbox() {
  const { store, newPipeline } = await pipelines({ causes_per_request: 5000 });
  const world = outboxWorld(store);
  const accept = async (name, causes, settings = {}) => {
    const source = { name, rooms: [`!${name}`], urgent_first: true, ...settings };
    await newPipeline().accept(source, [{ causes }]);
    world.state.process?.dispatcher.wake(name, source.rooms);
  };
  const texts = () => world.state.events.flatMap(({ content }) => textsIn(content));
  return { ...world, store, accept, texts };
}

test.each([
  ["its own source", "busy"],
  ["another source", "ops"],
])("an urgent message passes what %s has claimed ahead, and is among the next two sends", async (_whose, source) => {
  const { accept, start, finish, state, texts } = await outbox();
  await accept("busy", numbered(400).map(notice));
  await start();
  await new Promise((resolve) => state.process.traffic.on("posted", () => state.events.length === 70 && resolve()));
  await accept(source, [urgent("leak")]);
  const sent = state.events.length;
  await finish();
  expect(texts().indexOf("leak") - sent).toBeLessThan(2);
  expect(texts().filter((text) => text !== "leak")).toEqual(numbered(400));
});

test("an urgent message of another replica takes the place that a lane kept after a 429", async () => {
  const server = await startServer({ busy: { kind: "message" }, ops: { kind: "message", urgent_first: true } });
  server.proxy.fault = (request) =>
    isSend(request) ? matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 20 }) : undefined;
  for (const text of numbered(3)) await server.post("/message/busy", text);
  await until(() => server.proxy.requests.some(isSend));
  // The dispatcher hears nothing of it, and finds it in the database.
  server.services.traffic.removeAllListeners("accepted");
  await server.post("/message/ops?urgent", "leak");
  await until(() => server.proxy.requests.some((request) => isSend(request) && request.body.includes("leak")));
  server.proxy.fault = () => undefined;
  expect(await server.bodies()).toEqual(["leak", "0", "1", "2"]);
});

test("an urgent message doesn't sit out the pause of a message that keeps failing", async () => {
  const server = await startServer({ ops: { kind: "message", urgent_first: true } });
  server.proxy.fault = (request) =>
    isSend(request) && request.body.includes("stuck") ? matrixError(500, "M_UNKNOWN") : undefined;
  await server.post("/message/ops", "stuck");
  await until(() => server.proxy.requests.filter(isSend).length >= 2);
  expect((await server.post("/message/ops?urgent&wait=true", "leak")).status).toBe(200);
  expect(server.homeserver.events.map(({ content }) => content.body)).toEqual(["leak"]);
});

test.each(["unreachable", "room_closed", "server_error"])(
  "an urgent message whose every send ends as %s doesn't stop the other rooms",
  async (kind) => {
    const { accept, start, crash, state, texts } = await outbox();
    state.failureOf = (content) => content.includes("leak") && kind;
    await accept("ops", [urgent("leak")]);
    await accept("busy", numbered(3).map(notice));
    await start();
    await until(() => texts().length === 3).finally(crash);
    expect(texts()).toEqual(numbered(3));
  },
);

test("a relapse goes after the end before it, and an end passes the backlog too", async () => {
  const server = await startServer({ ops: { kind: "message", urgent_first: true } });
  const report = (name, status, minute) =>
    server.post("/message/ops", alertmanagerBody([name], status, new Date(Date.now() - minute * 60_000).toISOString()));
  await report("Disk", "firing", 60);
  await report("Load", "firing", 60);
  await server.room();
  await whileDown(server, async () => {
    await server.post("/message/ops", "routine");
    await report("Load", "resolved", 30);
    await report("Disk", "resolved", 30);
    await report("Disk", "firing", 1);
  });
  const starts = (await server.bodies()).slice(2).map((body) => body.split(/[ :]/, 2).join(" "));
  expect(starts).toEqual(["✅ Disk", "🔥 Disk", "✅ Load", "routine"]);
});

test("urgent messages share a bundle, which ends before one that must wait for an earlier message", async () => {
  const { accept, start, finish, state } = await outbox();
  const shut = { ...notice("shut"), origin: { about: "door" } };
  await accept("ops", [urgent("a"), notice("routine"), urgent("b"), shut, urgent("open", "door")], { bundle: true });
  await start().then(finish);
  expect(state.events.map(({ content }) => textsIn(content).join())).toEqual(["a,b", "shut,open", "routine"]);
});

test("a bundle of messages from all over a backlog is taken apart whole after a 429, and arrives once", async () => {
  const { accept, start, finish, state, texts } = await outbox();
  const spread = numbered(1500).map((text, index) => ({ ...notice(text), origin: index % 700 ? {} : { about: "x" } }));
  await accept("shed", [...spread, urgent("leak", "x")], { bundle: true });
  state.faults.push("rate_limited", "lost reply");
  await start().then(finish);
  expect([textsIn(state.events[0].content), texts().length]).toEqual([["0", "700", "1400", "leak"], 1501]);
});

test("the edits that must go before an urgent one collapse, though other things stand between them", async () => {
  const { accept, start, finish, state } = await outbox();
  const edits = numbered(4).flatMap((text) =>
    [..."xy"].map((about) => ({ ...notice(about + text), origin: { about } })),
  );
  await accept("van", [...edits, urgent("x!", "x")], { follow_ups: "edit", notify: ["room"] });
  await start().then(finish);
  expect(state.events.map(({ content }) => textsIn(content).join())).toEqual([
    "x0",
    "x1,x2,x3",
    "x!",
    "y0",
    "y1,y2,y3",
  ]);
});

test("backlog: latest never replaces an urgent reading", async () => {
  const { accept, start, finish, texts } = await outbox();
  const reading = (value, isUrgent?) => ({
    kind: "reading",
    measurement: { t: { value } },
    implied: { urgent: isUrgent },
  });
  await accept("shed", [reading(1), reading(2, true), reading(3), reading(4)], { backlog: "latest" });
  await start().then(finish);
  expect(texts().map((text) => text.at(-1))).toEqual(["2", "4"]);
});

test("when the setting is turned on, an urgent message passes the old backlog, but not what is about its thing", async () => {
  const { accept, start, finish, texts } = await outbox();
  const oldEnd = notice("✅ freezer: temperature is -20, no longer above -12");
  const old = [...numbered(2500).map(notice), oldEnd, { ...notice("door shut"), origin: { about: "door" } }];
  await accept("ops", old, { urgent_first: false, bundle: true });
  await accept("ops", [urgent("door open", "door")]);
  await start().then(finish);
  expect(texts()).toEqual([oldEnd.phrases[0], "door shut", "door open", ...numbered(2500)]);
});

test("an urgent edit through Discord's API doesn't pass the message that it edits", async () => {
  const server = await startServer({ ops: { kind: "message", urgent_first: true } });
  await whileDown(server, async () => {
    await server.post("/message/ops", "routine");
    const { id } = (await server.post(`/discord/ops/${SECRET}?wait=true`, { content: "working" })).body;
    await server.request("PATCH", `/discord/ops/${SECRET}/messages/${id}?urgent`, { content: "failed" });
  });
  expect(await server.bodies()).toEqual(["working", "* failed", "routine"]);
});

test("without the setting, an urgent message keeps its place", async () => {
  const { accept, start, finish, texts } = await outbox();
  await accept("ops", [notice("routine"), urgent("leak")], { urgent_first: false, notify: ["room"] });
  await start().then(finish);
  expect(texts()).toEqual(["routine", "leak"]);
});

test.each([false, true])(
  "an alert's event is recorded without the delay of a backlog, with bundle: %s",
  async (bundle) => {
    const { accept, start, crash, state, store } = await outbox();
    const causes = [
      notice("before"),
      { ...notice("leak"), alertIds: ["a1"] },
      { kind: "reaction", eventId: "$e", key: "k" },
    ];
    await accept("ops", causes, { urgent_first: false, bundle });
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    await start();
    // The next claim would record the result too, so the database takes no write until the timer's.
    const eventId = await new Promise((resolve) =>
      state.process.traffic.on("posted", (_message, id) => {
        if (!state.events.at(-1).content.body.includes("leak") || state.writeFaults.length > 0) return;
        state.writeFaults.push("failed");
        resolve(id);
      }),
    );
    await until(() => state.writeFaults.length === 0);
    expect(await store.messages.alertsIn(eventId)).toEqual([]);
    vi.advanceTimersByTime(0);
    await until(async () => (await store.messages.alertsIn(eventId)).includes("a1"));
    await crash();
  },
);
