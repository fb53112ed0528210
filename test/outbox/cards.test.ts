import { expect, test } from "vitest";
import { readCauses } from "../../src/index.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { whileDown } from "../support/paused.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const ADA = "@ada:stand.in";
const minutesAgo = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();

async function start(settings = {}, others = {}) {
  const server = await startServer(
    { ops: { kind: "message", follow_ups: "card", ...settings }, ...others },
    { server: { admin_token: "admin" } },
  );
  const startsAt = minutesAgo(60);
  return {
    server,
    say: (text, more = {}) => server.post("/message/ops", { text, about: "x", ...more }),
    report: (status, alerts = ["Disk"], at = startsAt) =>
      server.post("/message/ops", alertmanagerBody(alerts, status, at)),
    async acknowledge(name = "Disk") {
      const { alerts } = (await server.admin("GET", "/admin/alerts")).body;
      await server.admin("POST", `/admin/alerts/${alerts.find((alert) => alert.name === name).id}/ack`);
    },
    /** Each event as its relation, the number of the event that it relates to, and its words. */
    async timeline() {
      return (await server.room()).map((content) => {
        const { rel_type, event_id } = content["m.relates_to"] ?? {};
        const { body } = content["m.new_content"] ?? content;
        return rel_type ? `${rel_type.slice(2)} ${event_id.slice(6)}: ${body}` : body;
      });
    },
  };
}

test("an alert's card shows who has acknowledged it, and then that it is over", async () => {
  const { server, report, acknowledge, timeline } = await start({ notify: ADA });
  await report("firing");
  await acknowledge().then(server.room);
  await report("resolved");
  expect(await timeline()).toEqual([
    "🔥 Disk: It is bad",
    "thread 0: 👀 Disk · acknowledged by an admin",
    "replace 0: 🔥 Disk: It is bad\n👀 It is acknowledged by an admin.",
    "thread 0: ✅ Disk is resolved after 60 s: It is bad",
    "replace 0: ✅ Disk is resolved after 60 s: It is bad",
  ]);
});

test("a card's edit rings nobody, holds no cause and is not among the sender's ids, even after a follow-up that rings", async () => {
  const { server, say } = await start({ notify: ADA });
  await say("a");
  const { ids } = (await say("*b*", { urgent: true, "ca.uhoreg.merovingian.measurement": { t: { value: 1 } } })).body;
  const [, reply, edit] = await server.room();
  expect([ids, reply.msgtype, readCauses(edit)]).toEqual([[reply["causeway.origin"].id], "m.text", []]);
  const words = { body: "*b*", format: "org.matrix.custom.html", formatted_body: "<em>b</em>" };
  expect(edit).toEqual({
    msgtype: "m.notice",
    body: "* *b*",
    "m.mentions": {},
    "m.new_content": { msgtype: "m.notice", ...words, "m.mentions": {} },
    "m.relates_to": { rel_type: "m.replace", event_id: "$event0" },
    "causeway.card": { id: expect.any(String) },
  });
});

test("waiting edits collapse, and wait for the ring of any source", async () => {
  const { server, say, timeline } = await start({}, { pager: { kind: "message", notify: ADA } });
  server.proxy.fault = (request) =>
    isSend(request) ? matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 20 }) : undefined;
  for (const text of "abc") await say(text);
  for (const text of "123456") await server.post("/message/pager", text);
  await server.post("/message/pager?urgent", "ring");
  server.proxy.fault = () => undefined;
  expect((await timeline()).filter((event) => /^(ring|replace)/.test(event))).toEqual(["ring", "replace 0: c"]);
});

test("a ring for a room that is closed holds up no card", async () => {
  const { server, say } = await start({}, { pager: { kind: "message", notify: ADA, rooms: ["!closed:stand.in"] } });
  server.proxy.fault = ({ path }) => (path.includes("closed") ? matrixError(403, "M_FORBIDDEN") : undefined);
  await server.post("/message/pager?urgent", "ring");
  for (const text of "ab") await say(text);
  await until(() => server.homeserver.events.length === 3);
  expect(server.homeserver.events[2].content["m.new_content"].body).toBe("b");
});

test("when an alert begins again before its old card is edited, each card tells of its own episode", async () => {
  const { server, report, timeline } = await start({ notify: ADA, urgent_first: true });
  await whileDown(server, async () => {
    await report("firing");
    await report("resolved");
    await report("firing", ["Disk"], minutesAgo(1));
  });
  expect((await timeline()).map((event) => event.split(" Disk")[0])).toEqual([
    "🔥",
    "thread 0: ✅",
    "🔥",
    "replace 0: ✅",
  ]);
});

test.each([
  ["card", ["🔥", "🔥", "replace 0: ✅"]],
  ["thread", ["🔥", "🔥"]],
])("an alert that begins again without an end, under follow_ups: %s", async (follow_ups, expected) => {
  const { server, report, timeline } = await start({ follow_ups, notify: ADA });
  await report("firing").then(() => server.room());
  const { ids } = (await report("firing", ["Disk"], minutesAgo(1))).body;
  expect((await timeline()).map((event) => event.split(" Disk")[0])).toEqual(expected);
  expect(ids).toEqual([(await server.room())[1]["causeway.origin"].id]);
});

test("a template words the card, which still says who has answered, and ends even if the template leaves ends out", async () => {
  const template = '{% if origin.alert.state == "firing" %}Help: {{ origin.alert.name }}{% endif %}';
  const { server, report, acknowledge, timeline } = await start({ template });
  await report("firing");
  await acknowledge().then(server.room);
  await report("resolved");
  expect((await timeline()).slice(2)).toEqual([
    "replace 0: Help: Disk\n👀 It is acknowledged by an admin.",
    expect.stringMatching(/^replace 0: ✅ Disk is resolved/),
  ]);
});

test("a card that is a file is never edited, and a follow-up's file gives the card only its caption", async () => {
  const { server, say, timeline } = await start();
  const file = (query) => server.post(`/message/ops?filename=a.bin&${query}`, Buffer.from([0, 1]));
  await file("about=x");
  await say("after the file");
  await say("text", { about: "y" });
  await file("about=y");
  await file("about=y&caption=Done");
  expect((await timeline()).filter((event) => event.startsWith("replace"))).toEqual(["replace 2: Done"]);
});

test("a card that is a map moves with its device", async () => {
  const { server } = await start({ kind: "geo" });
  for (const lat of [52, 53]) await server.post("/geo/ops", { lat, lon: 13 });
  expect((await server.room())[2]).toMatchObject({
    msgtype: "m.notice",
    "m.new_content": { msgtype: "m.location", geo_uri: "geo:53,13" },
  });
});

test("the longest follow-up still fits as an edit", async () => {
  const { server, say } = await start();
  for (const text of ["a", '\u0001"é'.repeat(30_000)]) await say(text);
  const size = Buffer.byteLength(JSON.stringify((await server.room())[2]));
  expect([size > 40_000, size <= 47_000]).toEqual([true, true]);
});

test("a card that is redacted while its edit waits is left alone", async () => {
  const { server, say, timeline } = await start();
  server.proxy.fault = (request) => {
    if (isSend(request) && request.body.includes("m.thread")) server.homeserver.events[0].content = { body: "gone" };
    return server.homeserver.events[0]?.content.body === "gone" && request.path.includes("/event/")
      ? { status: 200, body: { content: {} } }
      : undefined;
  };
  for (const text of "ab") await say(text);
  expect(await timeline()).toEqual(["gone", "thread 0: b"]);
});

test("an edit that was a dead letter is not sent after a newer edit", async () => {
  const { server, say, timeline } = await start();
  server.proxy.fault = ({ body }) => (body.includes("* b") ? matrixError(400, "M_BAD_JSON") : undefined);
  for (const text of "abc") await say(text).then(() => server.room());
  server.proxy.fault = () => undefined;
  expect(await server.services.store.write(({ messages }) => messages.decide({ state: "dead" }, "waiting"))).toBe(1);
  expect(await timeline()).toEqual(["a", "thread 0: b", "thread 0: c", "replace 0: c"]);
});

test.each(["post", "thread", "edit", "card"])(
  "with follow_ups: %s, the note of who acknowledged is in the alert's thread, and a storm's bundle is never edited",
  async (follow_ups) => {
    const { server, report, acknowledge } = await start({ follow_ups });
    const storm = Array.from({ length: 12 }, (_, index) => `Alert${index}`);
    // An earlier episode of the alert has a thread of its own, which must not get the note.
    await report("firing", ["Alert5"], minutesAgo(120));
    await report("resolved", ["Alert5"], minutesAgo(120));
    await report("firing", ["Disk"]);
    await report("firing", storm).then(() => server.room());
    for (const name of ["Disk", "Alert5"]) await acknowledge(name);
    await report("resolved", ["Alert5"]).then(() => server.room());
    const { events } = server.homeserver;
    const relatingTo = (words) => {
      const { event_id } = events.find(({ content }) => content.body.includes(words));
      return events
        .filter(({ content }) => content["m.relates_to"]?.event_id === event_id)
        .map(({ content }) => `${content["m.relates_to"].rel_type} ${content.body.slice(0, 9)}`);
    };
    expect([relatingTo("Disk")[0], relatingTo("Alert11")]).toEqual(["m.thread 👀 Disk ·", ["m.thread 👀 Alert5"]]);
  },
);
