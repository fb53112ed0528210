import { expect, onTestFinished, test, vi } from "vitest";
import { readCauses } from "../../src/index.ts";
import { NOTICE, origin } from "../support/constants.ts";
import { whileDown } from "../support/paused.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

async function start(settings, others?) {
  const server = await startServer({ notes: { kind: "message", ...settings } }, others);
  const say = (text, about = "x", more = {}) => server.post("/message/notes", { text, about, ...more });
  const relations = async () => (await server.room()).map((content) => content["m.relates_to"]?.event_id);
  return { server, say, relations };
}

test("a thread forms while its first message still waits, and goes on after a restart", async () => {
  const { server, say } = await start({ follow_ups: "thread", bundle: true });
  await whileDown(server, async () => {
    for (const [text, about] of [
      ["a", "x"],
      ["b", "y"],
      ["c", "x"],
    ])
      await say(text, about);
  });
  await server.room();
  await server.restart();
  await say("d");
  const inThread = (latest) => ({
    rel_type: "m.thread",
    event_id: "$event0",
    is_falling_back: true,
    "m.in_reply_to": { event_id: latest },
  });
  expect((await server.room()).map((content) => content["m.relates_to"])).toEqual([
    undefined,
    undefined,
    inThread("$event0"),
    inThread("$event2"),
  ]);
});

test("an edit names the original, holds the new cause whole, and rings only if that is urgent", async () => {
  const { server, say } = await start({ follow_ups: "edit", notify: "@ada:stand.in" });
  for (const [text, urgent] of [
    ["a", true],
    ["*b*", false],
    ["c", true],
  ])
    await say(text, "x", { urgent }).then(() => server.room());
  const [, quiet, loud] = await server.room();
  expect(quiet).toEqual({
    msgtype: "m.notice",
    body: "* *b*",
    "m.mentions": {},
    "m.new_content": { ...NOTICE, body: "*b*", formatted_body: "<em>b</em>", ...origin("notes", { about: "x" }) },
    "m.relates_to": { rel_type: "m.replace", event_id: "$event0" },
  });
  expect(loud).toMatchObject({
    msgtype: "m.text",
    "m.mentions": { user_ids: ["@ada:stand.in"] },
    "m.relates_to": { event_id: "$event0" },
  });
});

test("waiting edits collapse into the newest, but never hide one that rings, and lose no cause", async () => {
  const { server, say } = await start({ follow_ups: "edit", notify: "room" });
  const ids = [];
  await whileDown(server, async () => {
    for (const text of "abcDef") ids.push((await say(text, "x", { urgent: text === "D" })).body.ids[0]);
  });
  expect(await server.bodies()).toEqual(["a", "* c", "* D", "* f"]);
  expect((await server.room()).flatMap(readCauses).map((cause) => cause.origin.id)).toEqual(ids);
});

test("the longest message still fits as an edit", async () => {
  const { server, say } = await start({ follow_ups: "edit" });
  for (const text of ["a", '"é'.repeat(40_000)]) await say(text);
  const [, edit] = await server.room();
  expect([edit["m.relates_to"].event_id, Buffer.byteLength(JSON.stringify(edit)) <= 47_000]).toEqual(["$event0", true]);
});

test.each([
  ["redacted", (server) => Object.assign(server.homeserver.events[0], { content: {} })],
  ["unknown to the homeserver", (server) => Object.assign(server.homeserver.events[0], { event_id: "$other" })],
])("when the first message is %s, the next starts anew", async (_state, spoil) => {
  const { server, say, relations } = await start({ follow_ups: "thread" });
  await say("a").then(() => server.room());
  spoil(server);
  for (const text of ["b", "c"]) await say(text);
  expect(await relations()).toEqual([undefined, undefined, "$event1"]);
});

test("when the first message is dead, the next starts anew; a dead follow-up leaves the thread as it is", async () => {
  const { server, say, relations } = await start({ follow_ups: "thread" });
  server.proxy.fault = (request) =>
    isSend(request) && request.body.includes("poison") ? matrixError(400, "M_BAD_JSON") : undefined;
  for (const text of ["poison", "b", "c", "poison", "d"]) await say(text);
  expect(await relations()).toEqual([undefined, "$event0", "$event0"]);
});

test("a first message that is older than the history is forgotten", async () => {
  const { server, say, relations } = await start({ follow_ups: "edit" }, { limits: { history: "100ms" } });
  await say("a").then(() => server.room());
  const postedBy = Date.now();
  await until(() => Date.now() > postedBy + 100);
  await say("b");
  expect(await relations()).toEqual([undefined, undefined]);
});

test("a thread that began while the clock stood in 1970 goes on once the clock is set", async () => {
  const { server, say, relations } = await start({ follow_ups: "thread" });
  const clock = vi.spyOn(Date, "now").mockImplementation(() => Math.floor(performance.now()));
  onTestFinished(() => clock.mockRestore());
  await say("a").then(() => server.room());
  clock.mockRestore();
  await say("b");
  expect(await relations()).toEqual([undefined, "$event0"]);
});

test("by default, messages about one thing are posted as ever", async () => {
  const { server, relations } = await start({});
  for (const text of ["a", "b"]) await server.post("/message/notes?about=x&urgent", text);
  expect(await relations()).toEqual([undefined, undefined]);
  expect((await server.room())[1]).toEqual({
    msgtype: "m.notice",
    body: "b",
    "m.mentions": {},
    ...origin("notes", { about: "x", urgent: true }),
  });
});
