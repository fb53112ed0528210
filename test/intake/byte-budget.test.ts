import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { ByteBudget, UnprovedBudget } from "../../src/intake/byte-budget.ts";

test("no more than the budget is spent at once, in the order of arrival, also after a failure", async () => {
  const budget = new ByteBudget(10, 10_000);
  const started = [];
  let [used, most] = [0, 0];
  const spend = (bytes, index) =>
    budget.spend(bytes, async () => {
      started.push(index);
      used += bytes;
      most = Math.max(most, used);
      await new Promise(setImmediate);
      used -= bytes;
      if (index === 1) throw new Error("failed");
    });
  await Promise.allSettled([4, 6, 7, 1, 9].map(spend));
  expect([started, most]).toEqual([[0, 1, 2, 3, 4], 10]);
});

test("whoever waits too long is told to come again", async () => {
  const budget = new ByteBudget(10, 5);
  void budget.spend(10, () => new Promise(() => {}));
  await expect(budget.spend(1, async () => {})).rejects.toMatchObject({ code: "queue_full", retryAfterSeconds: 10 });
});

/** Spends bytes until `end` is called. */
function holder(budget, bytes, owner) {
  const held = { state: "waiting", end: undefined };
  const work = () => new Promise((end) => Object.assign(held, { state: "started", end }));
  budget.spend(bytes, work, owner).catch(() => Object.assign(held, { state: "refused" }));
  return held;
}
const statesOf = (holders) => nextTurn().then(() => holders.map(({ state }) => state));

test("an owner who holds nothing never waits for the others", async () => {
  const budget = new ByteBudget(10, 10_000);
  const holders = ["a", "a", "b", "c", "b"].map((owner) => holder(budget, 10, owner));
  expect(await statesOf(holders)).toEqual(["started", "waiting", "started", "started", "waiting"]);
});

test("unproved senders keep to their source's share and to the total, and the newest goes first", async () => {
  const budget = new UnprovedBudget(10, 2, 10_000);
  const holders = ["a", "a", "b", "c", "a"].map((owner) => holder(budget, 10, owner));
  expect(await statesOf(holders)).toEqual(["started", "waiting", "started", "waiting", "waiting"]);
  holders[0].end();
  expect((await statesOf(holders)).slice(1)).toEqual(["waiting", "started", "waiting", "started"]);
});

test("only so many unproved senders wait, and the longest line loses its oldest", async () => {
  const budget = new UnprovedBudget(10, 1, 10_000);
  const holders = ["a", "b", ...Array(257).fill("a")].map((owner) => holder(budget, 10, owner));
  expect(await statesOf(holders)).toEqual(["started", "waiting", "refused", "refused", ...Array(255).fill("waiting")]);
});
