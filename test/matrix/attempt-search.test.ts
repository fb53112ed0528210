import { expect, test } from "vitest";
import { AttemptSearch, MARK_KEY, markOf } from "../../src/matrix/attempt-search.ts";
import { ORIGIN } from "../support/constants.ts";

/** A room of the bot's messages from the last hour, oldest first, behind a paging `/messages`. */
function roomWith(count, more = {}) {
  const room = { events: [], requests: 0, afterRequest: () => {} };
  room.post = (id, content = { [ORIGIN]: { id } }, rest = {}) =>
    room.events.push({
      type: "m.room.message",
      event_id: `$${id}`,
      sender: "@bot",
      origin_server_ts: Date.now(),
      content,
      ...rest,
    });
  for (let index = 0; index < count; index++) room.post(`old${index}`, undefined, more);
  const request = async (method, _path, { body, query: { from = room.events.length, limit } = {} }) => {
    if (method === "PUT") return room.post("probe", body);
    const start = Math.max(0, Number(from) - limit);
    const page = { chunk: room.events.slice(start, Number(from)).reverse(), end: start > 0 ? `${start}` : undefined };
    room.requests++;
    room.afterRequest();
    return page;
  };
  const restarts = { waitMs: 60_000, after: async (time) => (time < room.restartedAt ? room.restartedAt : undefined) };
  const search = new AttemptSearch({ request }, restarts, "!room", "@bot");
  const attemptedAt = Date.now();
  return Object.assign(room, {
    search,
    restarts,
    find: (id, after?) => search.find({ id, attemptedAt, after }, `txn ${id}`),
  });
}

test("128 messages that were claimed before a crash share one search, which ends at the last known event", async () => {
  const room = roomWith(5000);
  const ids = Array.from({ length: 128 }, (_, index) => `m${index}`);
  for (const id of ids.slice(0, 50)) room.post(id);
  const found = [];
  for (const id of ids) found.push(await room.find(id, "$old4999"));
  expect(found).toEqual(ids.map((id, index) => (index < 50 ? `$${id}` : undefined)));
  expect(room.requests).toBeLessThanOrEqual(4);
});

test("without a known event, the events' age ends the search", async () => {
  const room = roomWith(5000, { unsigned: { age: 600_000 } });
  expect([await room.find("lost"), room.requests]).toEqual([undefined, 2]);
});

test("a later failure reads only what is new", async () => {
  const room = roomWith(1000);
  await room.find("first");
  room.requests = 0;
  room.search.noteNoAnswer("second", 0);
  room.post("second");
  expect([await room.find("second"), room.requests]).toEqual(["$second", 1]);
});

test("a send that the homeserver is still working on is waited for, and longer if it ran long", async () => {
  const room = roomWith(1);
  room.search.noteNoAnswer("slow", 5000);
  room.afterRequest = () => room.requests === 2 && room.post("slow", { [MARK_KEY]: markOf("txn slow") });
  expect(await room.find("slow")).toBe("$slow");
});

test("another member's copy is not taken for the message, nor does its clock end the search", async () => {
  const room = roomWith(0);
  room.post("sent");
  for (let index = 0; index < 30; index++) room.post(`later${index}`);
  room.post("copy", { [ORIGIN]: { id: "sent" } }, { sender: "@other", origin_server_ts: 0 });
  expect(await room.find("sent")).toBe("$sent");
});

test("a send from before a restart stays undecided when a later one is settled, and is found deep in the room", async () => {
  const room = roomWith(10);
  room.restartedAt = Date.now() + 1;
  const isUndecided = () => expect(room.find("before")).rejects.toMatchObject({ kind: "undecided" });
  await isUndecided();
  room.search.noteNoAnswer("after", 0);
  expect(await room.find("after")).toBeUndefined();
  await isUndecided();

  for (let index = 0; index < 300; index++) room.post(`later${index}`);
  room.restarts.waitMs = 0;
  room.afterRequest = () => {
    if (room.events.at(-1).event_id !== "$probe") return;
    room.post("before");
    room.events.splice(10, 0, room.events.pop());
    room.afterRequest = () => {};
  };
  expect(await room.find("before")).toBe("$before");
});

test("a message that waits for a restart, or was found missing, costs one look and no new wait", async () => {
  const room = roomWith(1);
  await room.find("missing");
  room.restartedAt = Date.now() + 1;
  room.search.noteNoAnswer("cut off", 100);
  await expect(room.find("cut off")).rejects.toMatchObject({ kind: "undecided" });
  room.requests = 0;
  await expect(room.find("cut off")).rejects.toMatchObject({ kind: "undecided" });
  expect([await room.find("missing"), room.requests]).toEqual([undefined, 2]);
});

const DAY = 86_400_000;

test.each([
  ["a year ahead", 365 * DAY, undefined],
  ["an hour ahead", DAY / 24, "$old4999"],
  ["ahead by less than has passed since", -60_000, "$old4999"],
  ["in 1970", -Date.now(), undefined],
])("an attempt stamped %s is found behind later events, without reading the whole room", async (_name, ms, after) => {
  const anHourOld = { unsigned: { age: DAY / 24 } };
  const room = roomWith(5000, anHourOld);
  room.post("sent", undefined, anHourOld);
  for (let index = 0; index < 300; index++) room.post(`later${index}`, undefined, anHourOld);
  expect(await room.search.find({ id: "sent", attemptedAt: Date.now() + ms, after }, "txn")).toBe("$sent");
  expect(room.requests).toBeLessThan(15);
});

test("a search for a later attempt says nothing of an earlier one whose time seems later", async () => {
  const room = roomWith(1);
  room.post("sent");
  for (let index = 0; index < 100; index++) room.post(`later${index}`);
  expect(await room.find("missing", "$later99")).toBeUndefined();
  expect(await room.search.find({ id: "sent", attemptedAt: Date.now() + DAY, after: "$old0" }, "txn")).toBe("$sent");
});
