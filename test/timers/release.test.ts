import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { StorageError } from "../../src/store/storage-error.ts";
import { holdSuite, numbers } from "../support/hold-suite.ts";
import { about, MONDAY_NOON, startHolding } from "../support/hold-world.ts";
import { notice } from "../support/pipeline.ts";
import { scratchFolder } from "../support/scratch.ts";

const HOUR = 3600;

holdSuite("SQLite", () => join(scratchFolder(), "causeway.db"));

test("a mute that ends in quiet hours hands its messages on to them", async () => {
  const source = await startHolding({ quiet: "13:00-15:00" });
  source.mute(2 * HOUR);
  await source.say("one");
  await source.jump(2 * HOUR);
  expect(await source.stored()).toMatchObject([{ held_by: "quiet", held_until: MONDAY_NOON + 3 * HOUR * 1000 }]);
  await source.jump(HOUR);
  expect(await source.post()).toEqual(["one"]);
});

test("a mute that begins later holds a message too, also by its text", async () => {
  const source = await startHolding({ quiet: "10:00-13:00" });
  await source.say("backup done", "disk full");
  expect((await source.store.messages.held.oldestIn({ source: source.name, room: "!a" })).facts).not.toContain(
    "backup",
  );
  source.mute(2 * HOUR, { match: { text: "backup*" } });
  await source.jump(HOUR);
  expect([await source.post(), await source.bodies("held")]).toEqual([["disk full"], ["backup done"]]);
});

test("a message that waited its turn stays behind those that a new mute holds on", async () => {
  const source = await startHolding();
  source.mute(1);
  await source.say("one");
  source.pass(1);
  await source.say("two");
  source.mute(2);
  await source.round();
  expect(await source.post()).toEqual([]);
  await source.jump(2);
  expect(await source.post()).toEqual(["one", "two"]);
});

test("a changed setting releases what it held, and a pause holds nothing back", async () => {
  const source = await startHolding({ quiet: "10:00-14:00" });
  await source.say("one");
  await source.wait(3);
  source.change({ quiet: undefined, paused: true });
  await source.round();
  expect(await source.post()).toEqual(["one"]);
});

test("what a replica holds just after an unmute follows within two seconds", async () => {
  const source = await startHolding();
  source.mute(HOUR);
  await source.say("early");
  await source.unmute();
  await source.round();
  source.mute(HOUR);
  await source.say("late");
  source.forgetMutes();
  await source.jump(1);
  expect(await source.post()).toEqual(["early"]);
  await source.jump(1);
  expect(await source.post()).toEqual(["early", "late"]);
});

test("a broken source's messages stay held until the time that its settings gave", async () => {
  const source = await startHolding({ quiet: "10:00-14:00" });
  await source.say("one");
  source.change();
  source.isBroken = true;
  await source.restart();
  expect(await source.post()).toEqual([]);
  await source.jump(2 * HOUR);
  expect(await source.post()).toEqual(["one"]);
});

test("a message that a clock accepted a year ahead is in the next digest, and a delay counts from the correction", async () => {
  const source = await startHolding({ routes: [{ match: { text: "daily" }, rooms: ["!a"], digest: "0 13 * * *" }] });
  await source.jump(365 * 24 * HOUR);
  await source.say("daily");
  await source.send([notice("in two hours")], { at: Date.now() + 2 * HOUR * 1000 });
  await source.jump(-365 * 24 * HOUR);
  await source.jump(HOUR - 10);
  expect(await source.post()).toEqual([]);
  await source.jump(10);
  expect(await source.post()).toEqual(["daily"]);
  await source.jump(HOUR);
  expect(await source.post()).toEqual(["daily", "in two hours"]);
});

test("a start with the clock in 1970 releases nothing early once the clock is set", async () => {
  const source = await startHolding();
  await source.send([notice("later")], { at: Date.now() + HOUR * 1000 });
  vi.setSystemTime(5000);
  await source.restart();
  vi.setSystemTime(MONDAY_NOON + 60_000);
  await source.round();
  expect(await source.stored()).toMatchObject([{ state: "held", held_until: MONDAY_NOON + HOUR * 1000 }]);
});

test("quiet hours end by the wall clock in the night in which daylight saving begins", async () => {
  const source = await startHolding({ quiet: "22:00-07:00", timezone: "Europe/Berlin" });
  vi.setSystemTime(Date.parse("2027-03-27T23:00+01:00"));
  await source.say("one");
  await source.jump(7 * HOUR - 1);
  expect(await source.post()).toEqual([]);
  await source.jump(1);
  expect(await source.post()).toEqual(["one"]);
});

test("a released message takes along an earlier one about its thing that something else still holds", async () => {
  const source = await startHolding({ quiet: "10:00-14:00" });
  source.mute(2);
  await source.send([about("shut", "door"), about("other", "window"), about("open", "door", true)]);
  await source.jump(2);
  expect(await source.post()).toEqual(["shut", "open"]);
});

test("an urgent message is marked as one only while it waits, and passes a release that is due", async () => {
  const source = await startHolding({ urgent_first: true, notify: ["@ada:example.org"] });
  source.mute(2);
  await source.send([notice("routine"), about("muted", "a", true)]);
  expect(await source.store.messages.laneMarks()).toEqual([]);
  source.pass(2);
  await source.send([about("new", "b", true)]);
  expect(await source.bodies("waiting")).toEqual([expect.stringContaining("new")]);
  await source.post();
  await source.round();
  expect((await source.store.messages.laneMarks()).map(({ mark }) => mark).sort()).toEqual(["ringing", "urgent"]);
  await source.post();
  expect(await source.store.messages.laneMarks()).toEqual([]);
});

test("a file stays while one room's copy is held, and goes when that is dropped", async () => {
  const source = await startHolding({ rooms: ["!a", "!b"] });
  source.mute(HOUR);
  const [id] = (await source.send([{ ...notice("photo"), file: Buffer.from("bytes") }])).ids;
  await source.post();
  expect(String(await source.store.messages.file(id, 5))).toBe("bytes");
  await source.store.write(({ messages }) => messages.decide({ state: "held", ids: [id] }, "dropped"));
  expect([await source.store.messages.file(id, 5), await source.store.messages.laneCounts()]).toEqual([undefined, []]);
});

test("on a full disk, a release goes on in steps that fit", async () => {
  const source = await startHolding();
  source.mute(2);
  await source.say(...numbers(100));
  const write = source.store.write.bind(source.store);
  source.store.write = (change) =>
    write(async (transaction) => {
      const result = await change(transaction);
      const { count } = await transaction.sql.first("SELECT COUNT(*) AS count FROM messages WHERE state = 'waiting'");
      if (count > 20) throw new StorageError("No space", "full");
      return result;
    });
  source.afterWrite = () => source.post();
  await source.jump(2);
  expect(await source.post()).toEqual(numbers(100));
});
