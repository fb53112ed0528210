import { expect, onTestFinished, test } from "vitest";
import { limitsSchema } from "../../../src/input/settings/limits.ts";
import { pollFeeds } from "../../../src/sources/feed/job.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";

test("the eight most overdue feeds are polled first", async () => {
  const asked = [];
  const site = await serve(({ url }) => asked.push(Number(url.slice(1))));
  const lead = new AbortController();
  onTestFinished(() => lead.abort());
  const feed = (name) => ({ name, url: `${site.url}/${name}`, every: 1000, allow_hosts: ["127.0.0.1"] });
  const sources = Array.from({ length: 12 }, (_, name) => feed(name));
  await pollFeeds({
    limits: limitsSchema.parse({}),
    signal: lead.signal,
    sources: () => sources,
    memoryOf: ({ name, url }) => ({ get: async () => ({ url, polledAt: 100 - name }) }),
  })(5000);
  await until(() => asked.length >= 8);
  expect(asked.sort((one, other) => one - other)).toEqual([4, 5, 6, 7, 8, 9, 10, 11]);
});
