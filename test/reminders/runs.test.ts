import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { dueRun, MOST_COUNTED } from "../../src/reminders/runs.ts";

const START = Date.UTC(2027, 0, 1);

test("after any downtime, a reminder stands for its latest run, counts those before it and goes on with the next", () => {
  fc.assert(
    fc.property(fc.constantFrom(1, 5, 30), fc.nat(30 * DAY_MS), (minutes, downMs) => {
      const spec = { schedule: `*/${minutes} * * * *`, timezone: "UTC" };
      const step = minutes * MINUTE_MS;
      const missed = Math.floor(downMs / step);
      expect(dueRun({ spec, dueAt: START }, START + downMs)).toEqual({
        at: START + missed * step,
        missed: Math.min(missed, MOST_COUNTED),
        next: START + (missed + 1) * step,
      });
    }),
    { numRuns: 50 },
  );
});
