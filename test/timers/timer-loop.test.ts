import { expect, onTestFinished, test, vi } from "vitest";
import { TimerLoop } from "../../src/timers/timer-loop.ts";
import { notice, pipelines } from "../support/pipeline.ts";

const NO_DETAILS = { content: "{}", pending: null, replaceKey: null, options: null, fileSize: null, alerts: null };
const source = (name) => ({ name, rooms: ["!a"] });
const keys = (count) => Array.from({ length: count }, (_, index) => `timer ${index}`);

/** Leaders whose one kind posts each timer's key, and remembers nothing that could keep it from posting twice. */
async function world(names, limits?) {
  const { store, newPipeline, bodies } = await pipelines(limits);
  const [sources, gaps, warnings] = [names.map(source), [], []];
  const onTimer = ({ key, gapMs }) => {
    if (key === "") gaps.push(gapMs);
    return { causes: key === "" ? [] : [notice(key)] };
  };
  const leader = (disk = store) => {
    const loop = new TimerLoop({
      store: disk,
      pipeline: newPipeline(disk),
      log: { warn: (details) => warnings.push(details) },
      sources: { all: () => sources },
      backgroundOf: () => ({ onTimer, longestWaitMs: () => 3_600_000 }),
    });
    return () => loop.round().then(() => loop.idle());
  };
  const set = (name, timerKeys, dueAt = Date.now()) =>
    newPipeline().accept(source(name), [{ causes: [], timers: timerKeys.map((key) => ({ key, dueAt })) }]);
  return { store, sources, gaps, warnings, leader, set, bodies };
}

test("a timer fires once although two leaders overlap, and not before it is due", async () => {
  const { leader, set, bodies } = await world(["a"]);
  await set("a", keys(250));
  await set("a", ["later"], Date.now() + 600_000);
  await Promise.all([leader()(), leader()()]);
  await leader()();
  expect((await bodies()).sort()).toEqual(keys(250).sort());
});

test.each(["before", "after"])("a timer fires once although its leader dies just %s the write", async (when) => {
  const { store, leader, set, bodies } = await world(["a"]);
  await set("a", ["once"]);
  const write = async (change) => {
    const firing = await store.write(async (transaction) => {
      const result = await change(transaction);
      if (transaction.messages.added > 0 && when === "before") throw new Error("killed");
      return { result, hasFired: transaction.messages.added > 0 };
    });
    if (firing.hasFired) throw new Error("killed");
    return firing.result;
  };
  await leader({ messages: store.messages, episodes: store.episodes, timers: store.timers, write })();
  expect(await bodies()).toEqual(when === "before" ? [] : ["once"]);
  await leader()();
  expect(await bodies()).toEqual(["once"]);
});

test("a source whose timers can't be stored holds up no other, is logged once, and loses none", async () => {
  const { store, leader, set, bodies, warnings } = await world(["full", "other"], { waiting: 20 });
  await set("full", keys(30), 1);
  await set("other", ["mine"]);
  const round = leader();
  await round();
  await round();
  expect([await bodies("other"), warnings]).toEqual([["mine"], [expect.objectContaining({ source: "full" })]]);
  await store.write(({ messages }) => messages.decide({ state: "waiting" }, "dropped"));
  await round();
  expect((await bodies("full")).sort()).toEqual(keys(30).sort());
});

test("the timers of a source that the leader doesn't know wait until it does", async () => {
  const { store, sources, leader, set, bodies } = await world([]);
  await set("new", ["kept"]);
  const round = leader();
  await round();
  expect([await store.timers.sourcesWithDue(Date.now()), await bodies()]).toEqual([[], []]);
  sources.push(source("new"));
  await round();
  expect(await bodies()).toEqual(["kept"]);
});

test("a jump of the clock is told to each source once, and brings back the timers that a wrong clock set", async () => {
  const { leader, set, bodies, gaps, warnings } = await world(["a"]);
  const [start, day] = [Date.now(), 86_400_000];
  vi.useFakeTimers({ toFake: ["Date"], now: start });
  onTestFinished(() => vi.useRealTimers());
  const round = leader();
  await round();
  vi.setSystemTime(start + day);
  await round();
  await set("a", ["set a day ahead"], Date.now() + 1000);
  vi.setSystemTime(start);
  await round();
  expect(warnings).toEqual([{ stored: new Date(start + day).toJSON() }]);
  expect([gaps, await bodies()]).toEqual([[Infinity, day, day], ["set a day ahead"]]);
});

test("a start with the clock behind the newest message warns once, also without any timer", async () => {
  const { store, leader, warnings } = await world([]);
  const receivedAt = Date.now() + 3_600_000;
  await store.write(async ({ messages }) =>
    messages.add({ ...NO_DETAILS, id: "a", source: "a", room: "!a", receivedAt }),
  );
  const round = leader();
  for (const _ of [1, 2]) await round();
  expect(warnings).toEqual([{ stored: new Date(receivedAt).toJSON() }]);
});
