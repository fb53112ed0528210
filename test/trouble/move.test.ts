import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { moveMessages } from "../../src/store/move-orders.ts";
import { notice, pipelines } from "../support/pipeline.ts";
import { isSend } from "../support/proxy.ts";
import { startReporting } from "../support/trouble.ts";
import { until } from "../support/until.ts";

const [OLD, NEW, OTHER] = ["!old:stand.in", "!new:stand.in", "!other:stand.in"];
const ALONE = { isAlone: async () => true };
const numbers = (count) => Array.from({ length: count }, (_, index) => String(index));

async function withNotes(settings = {}) {
  const server = await startReporting({}, { matrix: { report_to: undefined } });
  const { secret } = (
    await server.admin("POST", "/admin/sources", { name: "notes", kind: "message", rooms: [OLD], ...settings })
  ).body;
  return {
    server,
    send: (body) => server.request("POST", `/message/notes/${secret}`, body),
    setRooms: (rooms) => server.admin("PATCH", "/admin/sources/notes", { rooms }),
    move: async (wish = {}) => (await server.admin("POST", "/admin/messages/move", wish)).body,
  };
}

test("a corrected room is said in the log and the status, and a move needs no more than that", async () => {
  const { server, send, setRooms, move } = await withNotes({ rooms: [OLD, OTHER] });
  server.closed.add(OLD);
  for (const text of numbers(3)) await send(text);
  await setRooms([NEW, OTHER]);
  expect((await server.status()).stranded).toEqual([{ source: "notes", room: OLD, waiting: 3, dead: 0, to: [NEW] }]);
  const [details] = await until(() => server.logged.find(([, line]) => line.includes("causeway queue move")));
  expect(details).toEqual({ source: "notes", room: OLD, waiting: 3 });

  expect(await move()).toEqual({ moves: [{ source: "notes", from: OLD, to: NEW, moved: 3, dropped: 0 }] });
  expect([await server.bodies(NEW), await server.bodies(OTHER)]).toEqual([numbers(3), numbers(3)]);
  await until(async () => Object.keys((await server.status()).matrix.parked).length === 0);
  expect(await server.status()).toMatchObject({ stranded: [], queue: { waiting: 0 } });
});

test("a move that can't tell the room, or is given no room, moves nothing and says why", async () => {
  const { server, send, setRooms, move } = await withNotes();
  server.closed.add(OLD);
  await send("hello");
  await setRooms([NEW, OTHER]);
  expect((await move()).message).toContain(`It has these rooms: ${NEW}, ${OTHER}.`);
  expect((await move({ to: "ops" })).message).toContain("to must be a room");
  expect((await move({ to: "@ada:stand.in" })).message).toContain("is a user");
  expect((await move({ from: OLD, to: OLD })).message).toContain("is the room to move from");
  expect((await server.stored()).map(({ room }) => room)).toEqual([OLD]);
});

test.each([false, true])("a move beside slow sends posts each message once, in order (bundle: %s)", async (bundle) => {
  const { server, send, setRooms, move } = await withNotes({ bundle });
  let isOrdered = false;
  server.proxy.fault = async (request) => {
    if (!isSend(request) || !request.path.includes("old")) return undefined;
    await until(() => isOrdered);
    // This is longer than the new lane would watch the old room for a send that is still under way.
    await sleep(4000);
  };
  for (const text of numbers(40)) await send(text);
  await until(() => server.proxy.requests.some(isSend));
  await setRooms([NEW]);
  const moving = move();
  isOrdered = true;
  expect((await moving).moves[0].moved).toBeGreaterThan(0);
  await until(() => server.inRoom(OLD).length > 0);
  const posted = [...(await server.bodies(OLD)), ...(await server.bodies(NEW))];
  expect(posted.flatMap((body) => body.match(/\d+/g))).toEqual(numbers(40));
});

test.each([false, true])("a message whose answer was lost stays in the old room alone (bundle: %s)", async (bundle) => {
  const { server, send, setRooms, move } = await withNotes({ bundle });
  let hasSent = false;
  server.proxy.fault = (request) => {
    if (hasSent) return "cut";
    hasSent = isSend(request);
    return hasSent ? "drop-reply" : undefined;
  };
  await send("one");
  await until(() => server.inRoom(OLD).length > 0);
  await send("two");
  await setRooms([NEW]);
  expect((await move()).moves).toMatchObject([{ moved: 2 }]);
  server.proxy.fault = () => undefined;
  expect([await server.bodies(OLD), await server.bodies(NEW)]).toEqual([["one"], ["two"]]);
});

test("an alert's start is not moved behind its end, which an older alert sends to its source's present rooms", async () => {
  const { server, send, setRooms, move } = await withNotes();
  const report = (status, alertname) =>
    send({
      version: "4",
      groupKey: alertname,
      status,
      alerts: [{ status, labels: { alertname }, startsAt: "2020-01-01T00:00:00Z" }],
    });
  server.closed.add(OLD);
  await report("firing", "Over");
  await report("firing", "Open");
  // An earlier release didn't store where an alert's start went.
  await server.services.store.write(async ({ episodes }) => {
    for (const row of await episodes.open())
      await episodes.rewrite({ ...row, episode: { ...row.episode, places: undefined } });
  });
  await setRooms([NEW]);
  await report("resolved", "Over");
  await until(async () => (await server.stored()).some(({ state }) => state === "posted"));
  expect((await move()).moves).toMatchObject([{ moved: 1, dropped: 1 }]);
  await server.room();
  expect(server.heard(NEW)).toEqual(["Over resolved", "Open firing"]);
});

test("a moved alert goes first in its new room, and its card is kept true there", async () => {
  const { server, send, setRooms, move } = await withNotes({ urgent_first: true, follow_ups: "card" });
  const report = (status) =>
    send({ version: "4", groupKey: "g", status, alerts: [{ status, labels: { alertname: "Leak" } }] });
  server.closed.add(OLD);
  await send("routine");
  await report("firing");
  await setRooms([NEW]);
  await move();
  expect(await server.bodies(NEW)).toEqual(["🔥 Leak", "routine"]);
  await report("resolved");
  const edit = await until(() => server.inRoom(NEW).find((content) => content["m.new_content"]));
  expect(edit["m.new_content"].body).toContain("✅ Leak");
});

test("a long queue moves whole", async () => {
  const { store, newPipeline, stored } = await pipelines();
  await newPipeline().accept({ name: "notes", rooms: [OLD] }, [{ causes: numbers(2500).map(notice) }]);
  expect(await moveMessages(store, [{ source: "notes", from: OLD, to: NEW }], ALONE)).toMatchObject([{ moved: 2500 }]);
  expect((await stored()).map(({ room, content }) => [room, JSON.parse(content).body])).toEqual(
    numbers(2500).map((text) => [NEW, text]),
  );
});

test("after any move, the new room has each cause once, and the counters are true", async () => {
  const message = fc.record({
    source: fc.constantFrom("notes", "other"),
    rooms: fc.subarray([OLD, NEW, OTHER], { minLength: 1 }),
    urgent: fc.boolean(),
    fate: fc.constantFrom("waiting", "dead", "posted"),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(message, { maxLength: 12 }), async (messages) => {
      const { store, newPipeline, stored } = await pipelines();
      for (const { source, rooms, urgent, fate } of messages) {
        const [{ receipt }] = await newPipeline().accept(
          { name: source, rooms, urgent_first: true, notify: ["room"] },
          [{ causes: [{ ...notice("x"), origin: { urgent } }] }],
        );
        const { seq } = (await store.messages.byIds(receipt.ids)).at(-1);
        if (fate !== "waiting")
          await store.write(({ messages }) => messages.settle([{ seq, state: fate, eventId: "$e", reason: "No." }]));
      }
      const before = await stored();
      await moveMessages(store, [{ source: "notes", from: OLD, to: NEW }], ALONE);
      const expected = before.map((row) => {
        if (row.source !== "notes" || row.room !== OLD || row.state === "posted") return [row.room, row.state];
        return before.some(({ id, room }) => id === row.id && room === NEW) ? [OLD, "dropped"] : [NEW, row.state];
      });
      const after = await stored();
      expect(after.map(({ room, state }) => [room, state])).toEqual(expected);
      const counted = (await store.messages.laneCounts()).flatMap(({ name, source, room, value }) =>
        Array(value).fill(`${name} ${source} ${room}`),
      );
      const open = after.filter(({ state }) => state === "waiting" || state === "dead");
      expect(counted.sort()).toEqual(open.map(({ state, source, room }) => `${state} ${source} ${room}`).sort());
      const urgent = open.filter(({ state, content }) => state === "waiting" && content.includes('"urgent":true'));
      const marks = urgent.flatMap(({ source, room }) =>
        ["urgent", "ringing"].map((mark) => `${mark} ${source} ${room}`),
      );
      const marked = (await store.messages.laneMarks()).map(({ mark, source, room }) => `${mark} ${source} ${room}`);
      expect(new Set(marked)).toEqual(new Set(marks));
    }),
    { numRuns: 25 },
  );
});
