import { expect, test } from "vitest";
import { Painter } from "../../../src/history/chart/painter.ts";

const EMPTY = { title: "Freezer", period: { from: 0, to: 60_000 }, zone: "UTC", panels: [] };

test("a chart that can't be drawn fails with its reason, and the charts that wait behind it are drawn", async () => {
  const painter = new Painter();
  const charts = [EMPTY, { ...EMPTY, zone: "Mars/Olympus" }, EMPTY];
  const [before, failed, after] = await Promise.allSettled(charts.map((chart) => painter.draw(chart)));
  expect(failed.reason.message).toContain("Mars/Olympus");
  expect([before.value.width, Buffer.compare(before.value.png, after.value.png)]).toEqual([1000, 0]);
});
