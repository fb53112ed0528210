import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ADA, ON_CALL, OTHER_ROOM, STRANGER, startChat } from "../support/chat.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { isSend } from "../support/proxy.ts";
import { scratchFolder } from "../support/scratch.ts";
import { until } from "../support/until.ts";

test("👀, 💤 and ✅ answer an alert, with or without a variation selector", async () => {
  const { react, report, said, states } = await startChat();
  const [alert] = await report("ops", ["DiskFull", "Other"]);
  react(ON_CALL, alert, "👀");
  react(ADA, alert, "👀\ufe0f");
  react(ADA, alert, "💤\ufe0f");
  expect(await said()).toEqual([
    `👀 DiskFull · acknowledged by ${ON_CALL}`,
    `💤 DiskFull · snoozed for 60 min by ${ADA}`,
  ]);
  react(ON_CALL, alert, "✅\ufe0f");
  expect(await said()).toEqual([expect.stringContaining(`Marked as resolved by ${ON_CALL}`)]);
  expect(await states()).toEqual({ Other: "firing" });
});

test("a reaction does nothing from a stranger, from another room, on another message or on an alert that is over", async () => {
  const { type, react, report, said, states } = await startChat({ quiet: { kind: "message" } });
  const [old] = await report("quiet", ["DiskFull"]);
  const [end] = await report("quiet", ["DiskFull"], "resolved");
  const [alert] = await report("quiet", ["DiskFull"], "firing", "2026-01-02T10:00:00Z");
  const copy = type(STRANGER, "A copy", alert.content);
  for (const target of [old, end, copy, { ...alert, room_id: OTHER_ROOM }, { ...alert, event_id: "$unknown" }])
    react(ADA, target, "✅");
  for (const user of [STRANGER, ON_CALL]) react(user, alert, "✅");
  react(ADA, alert, "👍");
  expect([await said(), await states()]).toEqual([[], { DiskFull: "firing" }]);
});

test.each(["post", "thread", "edit", "card"])(
  "with follow_ups: %s, each later event about an alert takes a reaction",
  async (follow_ups) => {
    const { server, react, report, news, states } = await startChat({
      ops: { kind: "message", follow_ups, remind_every: "1ms" },
    });
    const [alert] = await report("ops", ["DiskFull"]);
    const reminders = await report("ops", ["DiskFull"]);
    react(ADA, alert, "💤");
    const later = [...reminders, ...(await news())];
    const relations = later.map(({ content }) => content["m.relates_to"]?.rel_type);
    expect([reminders.length > 0, relations.includes("m.replace")]).toEqual([true, /edit|card/.test(follow_ups)]);
    const [{ id }] = (await server.admin("GET", "/admin/alerts")).body.alerts;
    for (const event of later) {
      await server.admin("POST", `/admin/alerts/${id}/snooze`);
      react(ADA, event, "👀");
      await news();
      expect(await states(), JSON.stringify(event.content)).toEqual({ DiskFull: "acknowledged" });
    }
  },
);

test("a reaction to a storm's bundle answers the alerts in that bundle", async () => {
  const { react, report, said, states } = await startChat();
  const [first, bundle, ...more] = await report(
    "ops",
    Array.from({ length: 30 }, (_, index) => `A${index}`),
  );
  expect([first.content.body, more]).toEqual([expect.stringContaining("A0"), []]);
  react(ADA, bundle, "👀");
  expect(await said()).toEqual([expect.stringMatching(/^👀 29 alerts · acknowledged/)]);
  expect(Object.entries(await states()).filter(([, state]) => state === "firing")).toEqual([["A0", "firing"]]);
});

test("a reaction counts although the send of its alert has no known outcome yet", async () => {
  const { server, react, states } = await startChat();
  server.proxy.fault = (request) =>
    isSend(request) ? "drop-reply" : request.path.includes("/messages") ? "cut" : undefined;
  await server.post("/message/ops", alertmanagerBody(["DiskFull"]));
  const alert = await until(() => server.homeserver.events.find(({ content }) => content.body.includes("DiskFull")));
  react(ADA, alert, "👀");
  await until(async () => (await states()).DiskFull === "acknowledged");
  expect(await server.services.store.messages.alertsIn(alert.event_id)).toEqual([]);
});

test("an alert takes a reaction after its message has left the history", async () => {
  const { server, react, report, news, states } = await startChat();
  const [alert] = await report("ops", ["DiskFull"]);
  await news();
  await server.services.store.write(({ sql }) => sql.run("DELETE FROM messages"));
  react(ADA, alert, "👀");
  await news();
  expect(await states()).toEqual({ DiskFull: "acknowledged" });
});

test("what people did while Causeway was down is done once, in their order", async () => {
  const { server, type, react, report, said, handleAgain } = await startChat();
  const [alert] = await report("ops", ["DiskFull"]);
  await server.app.close();
  const snooze = react(ADA, alert, "💤");
  type(ON_CALL, "!cause ack");
  await server.start();
  expect(await said()).toEqual([expect.stringMatching(/^💤/), expect.stringMatching(/^👀/)]);
  await handleAgain(snooze);
  expect([await said(), (await server.admin("GET", "/admin/alerts")).body.alerts]).toMatchObject([
    [],
    [{ state: "acknowledged" }],
  ]);
});

test("an effect gets no reactions, and its own reaction answers no alert", async () => {
  const path = `${scratchFolder()}/reacts.mjs`;
  writeFileSync(
    path,
    `export default { name: "reacts", trust: ["anyone"], setup(on) {
      on.alert((alert, event) => event.react("✅"));
      on.message((event) => event.isOwn || event.reply("Got " + event.type));
    } };`,
  );
  const { server, type, react, report, news, states } = await startChat(
    {},
    { matrix: { team: "*" }, effects: { modules: [{ path }] } },
  );
  const { events } = server.homeserver;
  const [alert] = await report("ops", ["DiskFull"]);
  await until(() => events.some((event) => event.type === "m.reaction"));
  react(ADA, alert, "👀");
  type(ADA, "hello");
  await until(() => events.some(({ content }) => content.body === "Got m.room.message"));
  await news();
  expect(events.filter(({ content }) => content.body?.startsWith("Got"))).toHaveLength(1);
  expect(await states()).toEqual({ DiskFull: "acknowledged" });
});
