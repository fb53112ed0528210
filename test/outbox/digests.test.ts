import { once } from "node:events";
import { createServer } from "node:http";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { itemsOf } from "../../src/effects/inbox-items.ts";
import { readCauses } from "../../src/index.ts";
import { causesIn } from "../../src/protocol/bundle.ts";
import { MAX_CONTENT_BYTES } from "../../src/render/fit.ts";
import { ORIGIN } from "../support/constants.ts";
import { startDigests } from "../support/digests.ts";
import { delivery, github, pull, pullHook, runHook, time } from "../support/forge-activity.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { REFUSALS, WRITE_FAULTS } from "../support/outbox-world.ts";
import { notice } from "../support/pipeline.ts";
import { commit, fromGithub, push, sha, ZERO } from "../support/pushes.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const ADA = "@ada:example.org";
/** A route's own digest takes urgent messages too. */
const ALL_IN_A_DIGEST = { digest: undefined, routes: [{ rooms: ["!a"], digest: "0 9 * * *" }] };
const bodiesIn = (events) => events.flatMap(causesIn).map(({ body }) => body);
const firstLines = (events) => events.map(({ body }) => body.split("\n")[0]);

test("a forge's digest has a line for each branch, tag and pull request", async () => {
  const ops = await startDigests({ kind: "git", events: "all", max_commits: 3 });
  await ops.send(...fromGithub(push([1, 2, 3, 4].map((name) => commit(name)))));
  await ops.send(...delivery(pullHook("opened")));
  await ops.send(...fromGithub(push([commit(5)], { ref: "refs/heads/lamp" })));
  await ops.send(...fromGithub(push([commit(6)], { before: sha(4) })));
  await ops.send(...delivery(pullHook("closed", { merged: true, updated_at: time(5) })));
  const comment = { id: 1, body: "Thanks!", html_url: `${pull().html_url}#c1`, updated_at: time(9) };
  await ops.send(...delivery(github("issue_comment", "created", { issue: pull({ pull_request: {} }), comment })));
  await ops.send(...fromGithub(push([], { ref: "refs/tags/v1", before: ZERO, after: sha(6), head_commit: commit(6) })));
  await ops.send(...delivery(runHook(1, "success")));
  expect(await ops.lines()).toMatchInlineSnapshot(`
    [
      [
        "Digest of ops: 5 commits, 1 pull request, 1 comment, 1 tag, 1 run",
        "• [acme/app:main] c1dfd96 Commit 6 — Ada (4 commits)",
        "• 🟣 [acme/app] ada merged pull request #7: Add a lamp — https://git.example.org/acme/app/pull/7 (3 updates)",
        "• [acme/app:lamp] ac3478d Commit 5 — Ada",
        "• [acme/app] New tag v1 at c1dfd96 — grace",
        "• ✅ [acme/app] CI succeeded on main at 356a192 — ada",
      ],
    ]
  `);
});

test("alerts that still fire stand first, and the digest rings nobody", async () => {
  const ops = await startDigests({ ...ALL_IN_A_DIGEST, notify: [ADA], notify_on: "all", follow_ups: "card" });
  const startsAt = new Date(Date.now() - 3_600_000).toISOString();
  const disk = (instance) => ({ alertname: "Disk", severity: "info", instance });
  await ops.send({ title: "Backup", text: "It is **done**, see [the log](https://example.org/log)\n\n```\nlog\n```" });
  await ops.send(alertmanagerBody([disk("db1"), disk("db2")], "firing", startsAt));
  await ops.send(alertmanagerBody([disk("db1")], "resolved", startsAt));
  for (const text of ["<b>ping</b> & @room", "<b>ping</b> & @room"]) await ops.send({ text });
  const [event, ...others] = await ops.digest();
  expect(event.body.split("\n")).toMatchInlineSnapshot(`
    [
      "Digest of ops: 3 messages, 2 alerts (1 still firing)",
      "• 🔥 Disk (info): It is bad · instance=db2",
      "• Backup · It is done, see the log",
      "• ✅ Disk (info) is resolved after 60 s: It is bad · instance=db1 (2 updates)",
      "• <b>ping</b> & @room (2 messages)",
    ]
  `);
  expect(event.formatted_body).toMatchInlineSnapshot(
    `"<strong>Digest of ops</strong>: 3 messages, 2 alerts (1 still firing)<ul><li>🔥 <strong>Disk</strong> (info): It is bad · instance=db2</li><li><strong>Backup</strong> · It is <strong>done</strong>, see <a href="https://example.org/log">the log</a></li><li>✅ <strong>Disk</strong> (info) is resolved after 60 s: It is bad · instance=db1 <em>(2 updates)</em></li><li>&lt;b&gt;ping&lt;/b&gt; &amp; @room <em>(2 messages)</em></li></ul>"`,
  );
  expect([others, event.msgtype, event["m.mentions"], event["m.relates_to"]]).toEqual([[], "m.notice", {}, undefined]);
  const states = readCauses(event).map(({ origin }) => origin.alert?.state);
  expect(states).toEqual([undefined, "firing", "firing", "resolved", undefined, undefined]);
});

test("each device has a line with its last reading, and a position keeps its link", async () => {
  const home = await startDigests({ kind: "measurement", backlog: "latest" });
  for (const temperature of [-18, -17.5, -16]) await home.send({ device: "freezer", temperature });
  await home.send({ device: "attic", temperature: 9 });
  for (const lat of [52.5, 52.6])
    await home.accept({
      causes: [{ kind: "location", geo: { type: "Point", coordinates: [13, String(lat)] }, origin: { device: "van" } }],
    });
  const [event] = await home.digest();
  expect(event.body.split("\n")).toMatchInlineSnapshot(`
    [
      "Digest of ops: 4 readings, 2 locations",
      "• freezer: temperature -16 (3 readings)",
      "• attic: temperature 9",
      "• van: 52.6, 13 — https://www.openstreetmap.org/?mlat=52.6&mlon=13#map=16/52.6/13 (2 locations)",
    ]
  `);
  expect(event.formatted_body).toContain("52.6");
  expect(readCauses(event).map(({ geo }) => geo?.coordinates[1])).toEqual([...Array(4), 52.5, 52.6]);
});

test("ticks share a line, a feed's entries have one each, and a link gets the title that was fetched since", async () => {
  const ops = await startDigests();
  const tick = (hour) => ({
    kind: "tick",
    cron: { time: { year: 2027, month: 1, day: 4, hour, minute: 0, second: 0 } },
  });
  const entry = (title) => ({ kind: "resource", rdf: { "@id": `https://example.org/${title}` }, title });
  const ids = await ops.accept({
    causes: [tick(1), entry("One"), tick(2), { kind: "pending", url: "https://example.org/2" }],
  });
  await ops.begin();
  const fetched = { body: "Two", [ORIGIN]: { id: ids[3], source: "ops", received_at: 1 } };
  await ops.store.write(({ messages }) => messages.complete(ids[3], JSON.stringify(fetched)));
  expect((await ops.post()).map(({ body }) => body.split("\n"))).toMatchInlineSnapshot(`
    [
      [
        "Digest of ops: 2 ticks, 2 links",
        "• ops — 2027-01-04 02:00 UTC (2 ticks)",
        "• One — https://example.org/One",
        "• Two",
      ],
    ]
  `);
});

test("a template words the lines, and an effect gets a lone cause's own text", async () => {
  const ops = await startDigests({ template: "Heard: {{ data.text }}" });
  await ops.send({ text: "a bell" });
  const events = await ops.digest();
  expect(events.map(({ body }) => body)).toEqual(["Digest of ops: 1 message\n• Heard: a bell"]);
  const items = itemsOf({ kind: "timeline", event: { type: "m.room.message", content: events[0] } });
  expect(items.map(({ event }) => event.content.body)).toEqual(["Heard: a bell"]);
});

test("a long digest is summed up once, and its other events carry the rest of its causes", async () => {
  const ops = await startDigests();
  const texts = Array.from({ length: 700 }, (_, index) => `${index} ${"ü&".repeat(index === 0 ? 15_000 : 100)}`);
  await ops.accept({ causes: texts.map(notice) });
  const events = await ops.digest();
  expect(events[0].body).toMatch(/^Digest of ops: 700 messages\n(?:• .*\n)+and 6\d\d more$/);
  for (const { body } of events.slice(1)) expect(body).toMatch(/^Digest of ops, continued: [^\n]*$/);
  for (const event of events) expect(Buffer.byteLength(JSON.stringify(event))).toBeLessThanOrEqual(MAX_CONTENT_BYTES);
  expect(bodiesIn(events).slice(1)).toEqual(texts.slice(1));
  expect([bodiesIn(events)[0].slice(0, 6), readCauses(events[0])[0].origin.truncated]).toEqual(["0 ü&ü&", true]);
  expect(await ops.store.entries("first events:ops").list()).toEqual(new Map());
});

test("two digests that wait stay two, and other messages neither split nor join them", async () => {
  const ops = await startDigests({ bundle: true });
  for (const text of ["a", "urgent", "b"]) await ops.send({ text, urgent: text === "urgent" });
  await ops.begin();
  await ops.send({ text: "c" });
  expect(await ops.lines()).toEqual([
    ["Digest of ops: 2 messages", "• a", "• b"],
    ["urgent"],
    ["Digest of ops: 1 message", "• c"],
  ]);
});

test("a file of a digest is posted whole and in its place", async () => {
  const ops = await startDigests();
  await ops.send("", {}, { files: [{ name: "a.txt", type: "text/plain", bytes: Buffer.from("abc") }] });
  await ops.send({ text: "b" });
  expect(await ops.lines()).toEqual([["a.txt"], ["Digest of ops: 2 messages", "• a.txt", "• b"]]);
  expect(ops.world.state.uploads.map(String)).toEqual(["abc"]);
});

test("with urgent_first, a digest's urgent causes stay in it", async () => {
  const ops = await startDigests({ ...ALL_IN_A_DIGEST, urgent_first: true });
  for (const text of ["a", "b", "c"]) await ops.send({ text, urgent: text === "b" });
  expect(await ops.lines()).toEqual([["Digest of ops: 3 messages", "• b", "• a", "• c"]]);
});

test("without their digest, its messages are ordinary bundles and follow-ups", async () => {
  const ops = await startDigests({ follow_ups: "thread" });
  for (const body of [{ text: "a" }, { text: "b" }, { text: "c", about: "x" }, { text: "d", about: "x" }])
    await ops.send(body);
  const events = await ops.post();
  expect(events.map((event) => [event.body, event["m.relates_to"]?.event_id])).toEqual([
    ["a\nb", undefined],
    ["c", undefined],
    ["d", "$1"],
  ]);
});

test("a card follows a follow-up that went into a digest, and no thread begins on a digest", async () => {
  const ops = await startDigests({ follow_ups: "card" });
  await ops.send({ text: "Broken", about: "x", urgent: true });
  await ops.send({ text: "New", about: "y" });
  await ops.send({ text: "Mended", about: "x" });
  await ops.digest();
  await ops.send({ text: "Later", about: "y", urgent: true });
  const events = await ops.post();
  expect(firstLines(events)).toEqual(["Broken", "Digest of ops: 2 messages", "* Mended", "Later"]);
  expect(events.map((event) => event["m.relates_to"]?.event_id)).toEqual([undefined, undefined, "$0", undefined]);
});

test("a summary that the homeserver refuses costs only the message at fault", async () => {
  const ops = await startDigests();
  await ops.accept({ causes: ["a", "b", "poison", "c", "d"].map(notice) });
  expect(bodiesIn(await ops.digest())).toEqual(["a", "b", "c", "d"]);
  expect((await ops.stored()).map(({ state }) => state)).toEqual(["posted", "posted", "dead", "posted", "posted"]);
});

test("whatever fails, each digest is summed up once, and its causes arrive once and in order", async () => {
  const sizes = fc.array(fc.array(fc.constantFrom(0, 0, 9000, "urgent"), { maxLength: 12 }), { maxLength: 3 });
  const faults = fc.array(fc.constantFrom(undefined, "lost reply", "crash", ...REFUSALS.slice(0, 3)), { maxLength: 6 });
  const writeFaults = fc.array(fc.constantFrom(undefined, undefined, ...WRITE_FAULTS), { maxLength: 10 });
  const property = fc.asyncProperty(
    sizes,
    faults,
    writeFaults,
    fc.boolean(),
    async (digests, ofSends, ofWrites, isFirst) => {
      const ops = await startDigests({ urgent_first: isFirst }, { readsRoomsAtStart: true });
      const [routine, urgent] = [[], []];
      for (const digest of digests) {
        for (const size of digest) {
          const isUrgent = size === "urgent";
          (isUrgent ? urgent : routine).push(
            ...(await ops.send({ text: `.${"x".repeat(isUrgent ? 0 : size)}`, urgent: isUrgent })),
          );
        }
        await ops.begin();
      }
      Object.assign(ops.world.state, { faults: [...ofSends], writeFaults: [...ofWrites] });
      const events = await ops.post();
      const ids = events.flatMap(readCauses).map(({ origin }) => origin.id);
      expect([ids.filter((id) => !urgent.includes(id)), ids.filter((id) => urgent.includes(id))]).toEqual([
        routine,
        urgent,
      ]);
      const counts = events.flatMap(({ body }) => /^Digest of ops: (\d+)/.exec(body)?.[1] ?? []).map(Number);
      expect(counts).toEqual(
        digests.map((digest) => digest.filter((size) => size !== "urgent").length).filter(Boolean),
      );
    },
  );
  await fc.assert(property, { numRuns: 25 });
}, 60_000);

test("a digest of links waits for their pages, and is one event with their titles", async () => {
  const site = createServer((request, response) => {
    const page = () =>
      response.setHeader("content-type", "text/html").end(`<title>Page ${request.url.slice(1)}</title>`);
    setTimeout(page, request.url === "/1" ? 300 : 0);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => site.close());
  await once(site, "listening");
  const server = await startServer({ links: { kind: "url", allow_hosts: ["127.0.0.1"], digest: "* * * * * *" } });
  const urls = [0, 1, 2].map((page) => `http://127.0.0.1:${site.address().port}/${page}`);
  await server.services.pipeline.accept(server.services.sources.get("links"), [
    { causes: urls.map((url) => ({ kind: "pending", url })) },
  ]);
  await until(async () => (await server.stored()).every(({ state }) => state === "posted"));
  const lines = urls.map((url, page) => `• Page ${page} — ${url}`);
  expect(await server.bodies()).toEqual([["Digest of links: 3 links", ...lines].join("\n")]);
});
