import fc from "fast-check";
import { expect, test } from "vitest";
import { snoozeIn } from "../../src/chat/alert-commands.ts";
import { commandIn, wordsOf } from "../../src/chat/command-text.ts";
import { ADA, ADMIN, inThreadOf, ON_CALL, replyTo, startChat } from "../support/chat.ts";
import { ORIGIN } from "../support/constants.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const disk = (host) => ({ alertname: "Disk full", host });
const LATER = "2026-01-02T10:00:00Z";

test("in an alert's thread, or as a reply to it, a command needs no name, and the note is its only answer", async () => {
  const { type, ask, report, news, states } = await startChat();
  const [first, second, third] = await report("ops", ["First", "Second", "Third"]);
  expect(await ask(ADA, "ack")).toEqual([expect.stringMatching(/^Name the alert.*First.*Second.*Third/s)]);
  type(ADA, "!cause ack", inThreadOf(first));
  const [note, ...more] = await news();
  expect([note.content["m.relates_to"], more]).toMatchObject([{ rel_type: "m.thread", event_id: first.event_id }, []]);
  type(ADA, "> <@causeway:stand.in> 🔥 Second\n> !cause resolve Third\n\n!cause snooze 5m", replyTo(second));
  type(ADA, "> <@ada:example.org> quoted\n> !cause resolve\n\nWhy that?", replyTo(third));
  type(ADA, "> a quote\n\n!cause resolve Third");
  expect(await news()).toHaveLength(1);
  expect(await states()).toEqual({ First: "acknowledged", Second: "snoozed", Third: "firing" });
  await ask(ADA, "resolve", replyTo(note));
  expect(await states()).toEqual({ Second: "snoozed", Third: "firing" });
});

test("a command in the thread of an alert that is over leaves the alert that is open now alone", async () => {
  const { ask, report, states } = await startChat();
  const [old] = await report("ops", ["DiskFull"]);
  await report("ops", ["DiskFull"], "resolved");
  await report("ops", ["DiskFull"], "firing", LATER);
  expect(await ask(ADA, "resolve", inThreadOf(old))).toEqual(["That alert is no longer open here."]);
  expect(await states()).toEqual({ DiskFull: "firing" });
});

test("a name means all alerts of that name, and more words or a thread pick among them", async () => {
  const { ask, report, states } = await startChat();
  const [, , db2] = await report("ops", [disk("db1"), disk("db10"), disk("db2"), disk("db3"), "Disk", "Ada's pump 2"]);
  for (const command of [
    "ack disk  FULL db1",
    "ack “Disk full” host=db3",
    "snooze ada’s pump 2 for 30 minutes",
    "resolve disk",
  ])
    await ask(ADA, command);
  await ask(ADA, "snooze Disk full 1h", inThreadOf(db2));
  expect(await states()).toEqual({
    "Disk full · db1": "acknowledged",
    "Disk full · db10": "firing",
    "Disk full · db2": "snoozed",
    "Disk full · db3": "acknowledged",
    "Ada's pump 2": "snoozed",
  });
  await ask(ADA, "resolve Disk full · db10");
  await ask(ADA, "resolve Disk full");
  expect(await states()).toEqual({ "Ada's pump 2": "snoozed" });
});

test("a rule's alert is answered by its name and device, also by a user whom only the rule names", async () => {
  const rules = [
    { name: "Freezer warm", quantity: "temperature", above: -12, notify: ON_CALL, msgtype: "m.text" },
    { quantity: "water_leak", is: true, for: "1h" },
  ];
  const { server, ask, said, states } = await startChat({ home: { kind: "measurement", alerts: rules } });
  for (const device of ["garage", "cellar"]) await server.post("/measurement/home", { device, temperature: -5 });
  await server.post("/measurement/home", { device: "bath", water_leak: true });
  await said();
  expect(await ask(ON_CALL, "ack freezer warm garage")).toEqual([
    `👀 Freezer warm · garage · acknowledged by ${ON_CALL}`,
  ]);
  expect(await ask(ADA, "ack water leak")).toEqual([expect.stringMatching(/only once it is firing:\n⏳ .*bath/)]);
  expect(Object.values(await states())).toEqual(["acknowledged", "firing", "pending"]);
});

test("words that a command doesn't understand are refused, and change nothing", async () => {
  const { ask, report, states } = await startChat();
  const [alert] = await report("ops", [disk("db1")]);
  const refusals = {
    "ack 1h": /called "1h"/,
    "ack Disk": /called "Disk"/,
    "resolve Disk full tomorrow": /called "Disk full tomorrow"/,
    'resolve ""': /called ""/,
    snooze: /^Usage: !cause snooze \[NAME\] DURATION$/,
    "snooze Disk full": /"full" must be a time with its unit/,
    "snooze 30": /"30" must be a time with its unit/,
    "snooze -1h": /must be a time with its unit/,
    "snooze 1h 30m": /called "1h"/,
    "snooze 31d": /between 1s and 30d/,
    [`snooze ${"9".repeat(400)}d`]: /between 1s and 30d/,
    "alerts lab": /takes no more words/,
  };
  for (const [command, refusal] of Object.entries(refusals))
    expect(await ask(ADA, command, inThreadOf(alert)), command).toEqual([expect.stringMatching(refusal)]);
  expect(await states()).toEqual({ "Disk full · db1": "firing" });
});

test("a storm of 1,000 is one line of the list, and one command answers it with one note", async () => {
  const { ask, report, states } = await startChat();
  await report("ops", ["Alone"]);
  await report(
    "ops",
    Array.from({ length: 999 }, (_, index) => disk(`db${index}`)),
  );
  await ask(ADA, "ack disk full db7");
  expect((await ask(ADA, "alerts"))[0].split("\n")).toEqual([
    "1000 open alerts:",
    expect.stringMatching(/^🔥 Alone \(ops\) — firing for .*: It is bad$/),
    "🔥 Disk full (ops) — 998 are firing",
    `👀 Disk full · db7 (ops) — acknowledged by ${ADA}: It is bad`,
  ]);
  const notes = await ask(ADA, "snooze disk full 1h");
  expect(notes.length).toBeLessThanOrEqual(2);
  expect(Object.values(await states()).filter((state) => state === "snoozed")).toHaveLength(999);
});

test("a command gets a reply where the room gets no note", async () => {
  const { server, ask, report } = await startChat({ ops: { kind: "message", rooms: ["#room:stand.in"] } });
  expect(await ask(ADA, "ack")).toEqual(["No alert is open in this room."]);
  await report("ops", ["<b>Told</b>"]);
  await ask(ADMIN, "ack");
  expect(await ask(ADA, "ack")).toEqual([expect.stringContaining(`<b>Told</b> (ops) — acknowledged by ${ADMIN}`)]);
  expect((await server.room(ROOM)).at(-1).formatted_body).toContain("&lt;b&gt;Told");
  await ask(ADMIN, "pause ops");
  await report("ops", ["Untold"]);
  expect(await ask(ADA, "snooze untold 2h")).toEqual([expect.stringContaining(`snoozed by ${ADA} for another`)]);
  expect(await ask(ADA, "resolve untold")).toEqual(["The alert is over."]);
});

test("a command that is handled again after a crash is not answered again, and touches no other alert", async () => {
  const { type, report, said, states, handleAgain } = await startChat({ quiet: { kind: "message" } });
  const refused = type(ADA, "!cause resolve");
  await said();
  await report("ops", ["First"]);
  const resolved = type(ON_CALL, "!cause resolve");
  expect(await said()).toEqual([expect.stringMatching(/^✅ First/)]);
  await report("quiet", ["Second"]);
  const acknowledged = type(ADA, "!cause ack");
  await said();
  for (const event of [refused, resolved, acknowledged]) await handleAgain(event);
  expect([await said(), await states()]).toEqual([[], { Second: "acknowledged" }]);
});

test("a command that waited is not about an alert that began after it", async () => {
  const { type, report, said, states } = await startChat();
  await report("ops", ["DiskFull"]);
  type(ADA, "!cause resolve").origin_server_ts -= 600_000;
  expect(await said()).toEqual([expect.stringMatching(/^These alerts began after that command/)]);
  expect(await states()).toEqual({ DiskFull: "firing" });
});

test("a reply passes the account's backlog, comes after a ring, and rings nobody itself", async () => {
  const busy = Array.from({ length: 20 }, (_, index) => `busy${index}`);
  const sources = Object.fromEntries(busy.map((name) => [name, { kind: "message" }]));
  const { server, type, ask, news } = await startChat({
    ...sources,
    ops: { kind: "message", notify: ON_CALL, urgent_first: true },
  });
  const limited = matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 100 });
  server.proxy.fault = (request) => (isSend(request) ? limited : undefined);
  for (const name of [...busy, ...busy]) await server.post(`/message/${name}`, "routine");
  type(ADA, "!cause alerts");
  await until(async () => (await server.stored()).some(({ source }) => source === "effect:commands"));
  await server.post("/message/ops", alertmanagerBody(["DiskFull"]));
  const refused = server.proxy.requests.filter(isSend).length;
  await until(() =>
    server.proxy.requests
      .filter(isSend)
      .slice(refused)
      .some(({ body }) => body.includes("DiskFull")),
  );
  server.proxy.fault = () => undefined;
  const events = await news();
  const place = events.findIndex(({ content }) => content.body === "No alert is open in this room.");
  expect(events.slice(0, place).map(({ content }) => content.msgtype)).toEqual(["m.text"]);
  expect(events[place].content).toMatchObject({ msgtype: "m.notice", "m.mentions": {} });
  expect(events[place].content[ORIGIN].urgent).toBeUndefined();
  expect(await ask(ADA, "ack", replyTo(events[place]))).toEqual([expect.stringMatching(/^👀 DiskFull/)]);
});

test("any name and duration are read back from a snooze as they were typed", () => {
  const word = fc.stringMatching(/^[A-Za-z0-9äß.-]{1,8}$/).filter((each) => each.toLowerCase() !== "for");
  const unit = fc.constantFrom(["s", 1000], [" sec", 1000], ["M", 60_000], [" minutes", 60_000], ["h", 3_600_000]);
  const typed = fc.property(fc.array(word), fc.integer({ min: 1, max: 720 }), unit, (name, amount, [spelling, ms]) => {
    const { verb, rest } = commandIn({
      msgtype: "m.text",
      body: ` !Cause SNOOZE ${name.join(" ")} ${amount}${spelling}\n`,
    });
    expect([verb, snoozeIn(wordsOf(rest))]).toEqual(["snooze", { name, forMs: amount * ms }]);
  });
  fc.assert(typed);
});
