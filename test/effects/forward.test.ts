import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.ts";
import { TROUBLES } from "../../src/effects/forward/endpoint-sender.ts";
import { Forwarder } from "../../src/effects/forward/forwarder.ts";
import { payloadOf } from "../../src/effects/forward/payload.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { MEASUREMENT } from "../support/constants.ts";
import { FORWARD_SECRET, startReceiver } from "../support/receiver.ts";
import { scratchFolder } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const origin = (id, more = {}) => ({ "causeway.origin": { id, source: "s", received_at: 1, ...more } });
const event = (content) => ({ roomId: "!r:x", eventId: "$e", sender: "@a:x", timestamp: 0, content });
const entries = (forward, options?) => parseConfig({ effects: { forward } }, options).effects.forward;
const reading = { [MEASUREMENT]: { count: { value: 1 } } };

/** A server, and a way to queue a cause as the effect does. The server's own leader then finds and sends it. */
async function forwarding(forward, limits = {}) {
  const settings = { effects: { forward }, limits, server: { admin_token: "admin" } };
  const server = await startServer({ notes: { kind: "message" } }, settings);
  const admin = async (path, method = "GET") => (await server.admin(method, path)).body;
  const add = async (text, name = server.config.effects.forward[0].name) => {
    const storing = new Forwarder(server.config, server.services.store, new Traffic());
    await storing.stop(0);
    await storing.add(name, payloadOf(event({ body: text, ...origin(text) }), undefined));
  };
  const first = (outcome) => until(async () => (await admin(`/admin/requests?outcome=${outcome}`))[0]);
  const failing = () => until(async () => (await admin("/admin/status")).conditions[0]);
  return { server, admin, add, first, failing };
}

test("settings are read as people write them, and a name outlasts order and secret", () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "key"), "new\r\nold\r\n");
  const written = { URL: "https://a.example/token", Secret_File: "key", Causes: "VCS" };
  const [alone] = entries(written, { folder });
  expect(alone).toMatchObject({ secret: ["new", "old"], causes: ["vcs"], trust: ["self"] });
  expect(alone.name).toMatch(/^a\.example-\w{8}$/);
  const other = { url: "https://a.example/other", secret: "s", trust: "Anyone" };
  expect(entries([other, written], { folder })).toMatchObject([{ trust: ["anyone"] }, alone]);
  expect(entries({ url: written.URL, secret: "rotated" })[0].name).toBe(alone.name);
  expect(() => entries([other, other])).toThrow("effects.forward[1] has the URL of an earlier entry");
  expect(() => entries({ ...other, secret: "whsec_" })).toThrow("must be base64");
  expect(() => entries({ ...other, url: "nowhere" })).toThrow("must be a URL");
});

test.each([
  ["a reading", reading, undefined, "measurement"],
  ["a reading that isn't wanted", reading, ["vcs", "message"], undefined],
  ["an alert about a reading", { ...reading, ...origin("a", { alert: {} }) }, ["measurement"], "alert"],
  ["a source's text", origin("a"), undefined, "message"],
  ["a person's text", {}, undefined, undefined],
  ["a person's text that is wanted", {}, ["message"], "message"],
  ["an invalid property", { [MEASUREMENT]: 5 }, undefined, undefined],
  ["an answer to an admin", origin("a", { source: "effect:commands" }), undefined, undefined],
])("%s has its type, or stays", (_name, content, wanted, type) => {
  expect(payloadOf(event({ body: "text", ...content }), wanted)?.type).toBe(type);
});

test("any id is safe in a header", () => {
  const id = fc.string({ unit: "binary-ascii", minLength: 1, maxLength: 300 });
  const isSafe = (given) => /^[\w-]{1,128}$/.test(payloadOf(event({ ...reading, ...origin(given) }), undefined).id);
  fc.assert(fc.property(id, isSafe), { seed: 1 });
});

test("each secret signs, a URL's credentials are sent, and a repeated cause is not", async () => {
  const receiver = await startReceiver();
  const url = receiver.entry.url.replace("//", "//me:p%40ss@");
  const { add } = await forwarding({ ...receiver.entry, url, secret: [FORWARD_SECRET, "plain"] });
  for (const text of ["one", "one", "two"]) await add(text);
  expect(await receiver.bodies(2)).toEqual(["one", "two"]);
  const [{ raw, headers, url: path }] = receiver.requests;
  for (const webhook of [new Webhook(FORWARD_SECRET), new Webhook("plain", { format: "raw" })])
    expect(webhook.verify(raw, headers)).toMatchObject({ id: "one" });
  expect([path, headers.authorization]).toEqual(["/hook?token=hush-hush", `Basic ${btoa("me:p@ss")}`]);
});

test("a receiver that asks for a pause gets it across a restart, and holds up nothing else", async () => {
  const [down, up] = [await startReceiver(), await startReceiver()];
  down.answer = () => [503, { "retry-after": "600" }];
  const { server, admin, add, first, failing } = await forwarding([down.entry, { ...up.entry, name: "up" }], {
    waiting: 2,
  });
  for (const text of ["a", "b", "c"]) await add(text);
  await failing();
  await server.restart();
  await until(() => server.logged.filter(([, line]) => line.startsWith("Forwarding failed")).length === 2);
  await add("other", "up");
  expect(await up.bodies(1)).toEqual(["other"]);
  expect((await server.post("/message/notes?wait=true", "hello")).status).toBe(200);
  expect(down.requests).toHaveLength(1);
  const [trouble] = (await server.services.store.entries(TROUBLES).list()).values();
  expect(trouble.retryAt - trouble.since).toBe(600_000);

  await until(async () => (await admin("/admin/status")).queue.waiting === 0);
  const shown = [await admin("/admin/status"), await first("waiting"), await admin("/metrics")];
  expect(shown).toMatchObject([
    { matrix: { state: "connected" }, queue: { oldest_waiting_ms: 0 }, conditions: [{ state: "failing" }] },
    { reason: "The receiver answered 503." },
    expect.stringMatching(/causeway_forward_waiting\{source="forward:127.*"\} 3/),
  ]);
  expect(JSON.stringify([shown, server.logged])).not.toMatch(/hush-hush|whsec_/);
});

test("a pause that was stored under a clock a year ahead lasts no longer than it was meant to", async () => {
  const receiver = await startReceiver();
  const { server, add } = await forwarding({ ...receiver.entry, name: "out" });
  const since = Date.now() + 365 * 86_400_000;
  const trouble = { reason: "The receiver answered 503.", since, failures: 1, retryAt: since + 250, waitMs: 250 };
  await server.services.store.write((transaction) => transaction.entries(TROUBLES).set("out", trouble));
  await add("one");
  expect(await receiver.bodies(1)).toEqual(["one"]);
});

test("a date in Retry-After counts from the receiver's own clock", async () => {
  const receiver = await startReceiver();
  const headers = { date: "Fri, 01 Jan 2100 00:00:00 GMT", "retry-after": "Fri, 01 Jan 2100 00:00:01 GMT" };
  receiver.answer = () => (receiver.requests.length === 0 ? [503, headers] : [204]);
  await (await forwarding(receiver.entry)).add("one");
  expect(await receiver.bodies(1)).toEqual(["one"]);
});

test("neither a redirect nor a host outside allow_hosts gets the body", async () => {
  const [moved, target] = [await startReceiver(), await startReceiver()];
  moved.answer = () => [307, { location: target.entry.url }];
  for (const [entry, reason] of [
    [{ ...moved.entry, allow_hosts: "127.0.0.1" }, "Redirects are not followed"],
    [{ ...target.entry, allow_hosts: [] }, "allow_hosts doesn't list it"],
  ]) {
    const { add, failing } = await forwarding(entry);
    await add("one");
    expect((await failing()).reason).toContain(reason);
  }
  expect(target.requests).toEqual([]);
});

test("what waits for an entry that is gone is dead, until an entry has its name", async () => {
  const receiver = await startReceiver();
  const { server, admin, add, first } = await forwarding([]);
  await add("one", "old");
  const { id, reason } = await first("dead");
  expect(reason).toContain("No entry of effects.forward is named old");
  server.config.effects.forward = entries({ ...receiver.entry, name: "old" });
  await server.restart();
  await admin(`/admin/messages/${id}/retry`, "POST");
  expect(await receiver.bodies(1)).toEqual(["one"]);
});

test("a forwarded request is refused by its header on any route, and by its body without one", async () => {
  const { server, first } = await forwarding([]);
  const marked = { "causeway-forwarded": "1" };
  const answers = [
    await server.post("/message/notes", "text", marked),
    await server.post("/admin/sources/notes/test", "", { ...marked, authorization: "Bearer admin" }),
    await server.post("/no/such/route/at/all", "text", marked),
    await server.post("/message/notes", JSON.stringify(payloadOf(event(reading), undefined), null, 2)),
  ];
  for (const answer of answers)
    expect(answer).toMatchObject({ status: 422, body: { message: expect.stringContaining("loop") } });
  expect((await first("refused")).reason).toContain("could make a loop");
  expect(await server.stored()).toEqual([]);
});

test("past limits.forward_waiting the oldest causes are dropped, and the log says so", async () => {
  const receiver = await startReceiver();
  receiver.answer = () => [503];
  const { server, add } = await forwarding(receiver.entry, { forward_waiting: 2 });
  for (const text of ["one", "two", "three", "four"]) await add(text);
  const states = async () => (await server.stored()).map(({ state }) => state);
  await expect.poll(states, { timeout: 10_000 }).toEqual(["dropped", "dropped", "waiting", "waiting"]);
  await until(() => server.logged.some(([, message]) => message.includes("limits.forward_waiting")));
});
