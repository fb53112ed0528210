import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { Turns } from "../../src/basics/turns.ts";

test("an owner's work runs in order, also after a failure, and another owner's doesn't wait for it", async () => {
  const [turns, started] = [new Turns(setImmediate), []];
  const take = (name) =>
    turns.take(name[0], () => {
      started.push(name);
      if (name === "a1") throw new Error("failed");
      return name;
    });
  const outcomes = await Promise.allSettled(["a1", "a2", "a3", "b1"].map(take));
  expect(started).toEqual(["a1", "b1", "a2", "a3"]);
  expect(outcomes.map(({ value }) => value)).toEqual([undefined, "a2", "a3", "b1"]);
});
