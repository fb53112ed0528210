import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { Spool } from "../../../src/sources/git/hook/spool.ts";
import { scratchFolder, serve } from "../../support/scratch.ts";

test("pushes that wait are sent in their order, whatever the clock said", async () => {
  const spool = new Spool(scratchFolder());
  const times = [9000, 10_000, 4_000_000_000_000, 1_700_000_000_000, 1_700_000_000_000, 5];
  const clock = vi.spyOn(Date, "now");
  onTestFinished(() => clock.mockRestore());
  for (const [index, time] of times.entries()) {
    clock.mockReturnValue(time);
    spool.add({ index });
  }
  clock.mockRestore();
  const received = [];
  const { url } = await serve(async (request, response) => {
    received.push(JSON.parse(await text(request)).index);
    response.writeHead(202).end("{}");
  });
  expect(await spool.flush(url, "secret")).toBeUndefined();
  expect(received).toEqual([0, 1, 2, 3, 4, 5]);
});
