import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { pruneStep } from "../../src/store/prune.ts";
import { notice, pipelines } from "../support/pipeline.ts";

const DAY = 86_400_000;
const signal = (key, isFiring, more = {}) => ({
  kind: "signal",
  key,
  isFiring,
  cause: notice(`${key} ${isFiring ? "began" : "ended"}`),
  ...more,
});

test("however signals are split into plans, writes and processes, each episode begins once and ends once", async () => {
  const { store, newPipeline, bodies } = await pipelines();
  const plans = fc.array(fc.array(fc.tuple(fc.constantFrom("a", "b", "c"), fc.boolean()), { maxLength: 5 }), {
    minLength: 1,
    maxLength: 3,
  });
  let run = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(plans, { maxLength: 5 }), fc.boolean(), async (writes, hasTemplate) => {
      const source = { name: `s${run++}`, rooms: ["!a"], template: hasTemplate ? "unused" : undefined };
      const [firing, expected] = [new Set(), []];
      for (const [key, isFiring] of writes.flat(2)) {
        if (isFiring !== firing.has(key)) expected.push(signal(key, isFiring).cause.phrases[0]);
        firing[isFiring ? "add" : "delete"](key);
      }
      for (const write of writes)
        await newPipeline().accept(
          source,
          write.map((plan) => ({ causes: plan.map(([key, isFiring]) => signal(key, isFiring)) })),
        );
      const open = (await store.episodes.open()).filter((row) => row.source === source.name);
      expect([await bodies(source.name), open.map(({ key }) => key).sort()]).toEqual([expected, [...firing].sort()]);
    }),
    { numRuns: 40 },
  );
});

test("a report from a clock that was a year ahead overrules no later one", async () => {
  const { newPipeline, bodies } = await pipelines();
  const report = (isFiring, changedAt) =>
    newPipeline().accept({ name: "ops", rooms: ["!a"] }, [
      { causes: [signal("a", isFiring, { report: { changedAt } })] },
    ]);
  await report(true, Date.now() + 365 * DAY);
  await report(false, Date.now());
  await report(true, Date.now() - DAY);
  expect(await bodies()).toEqual(["a began", "a ended"]);
});

test("alerts that were posted while the clock was ahead make no storm afterwards", async () => {
  const { newPipeline, store } = await pipelines();
  const fire = (...keys) =>
    newPipeline().accept({ name: "ops", rooms: ["!a"] }, [
      { causes: keys.map((key) => signal(key, true, { report: {} })) },
    ]);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + DAY });
  onTestFinished(() => vi.useRealTimers());
  await fire(..."abcdefghijkl");
  vi.useRealTimers();
  await fire("alone");
  expect((await store.driver.all("SELECT options FROM messages ORDER BY seq")).slice(-2)).toMatchObject([
    { options: '{"bundle":{}}' },
    { options: null },
  ]);
});

test("episodes expire, and reading the open ones touches no past one", async () => {
  const { store, newPipeline } = await pipelines();
  const causes = [
    signal("open", true),
    signal("past", true),
    signal("past", false),
    signal("reported", false, { report: {} }),
  ];
  await newPipeline().accept({ name: "ops", rooms: ["!a"] }, [{ causes }]);
  const keptAfter = async (days) => {
    await pruneStep(store, Date.now() + days * DAY, DAY);
    return (await store.driver.all("SELECT key FROM episodes ORDER BY key")).map(({ key }) => key);
  };
  expect([await keptAfter(2), await keptAfter(91), await keptAfter(366)]).toEqual([["open", "reported"], ["open"], []]);

  const all = vi.spyOn(store.driver, "all");
  await store.episodes.open();
  await store.timers.sourcesWithDue(0);
  const plans = [];
  for (const [query, params] of all.mock.calls.splice(0))
    plans.push((await store.driver.all(`EXPLAIN QUERY PLAN ${query}`, params))[0].detail);
  expect(plans).toEqual([expect.stringContaining("INDEX episodes_id"), expect.stringMatching(/^SEARCH.*timers_due/)]);
});
