import { expect, onTestFinished, test } from "vitest";
import { limitsSchema } from "../../../src/input/settings/limits.ts";
import { pollFeeds } from "../../../src/sources/feed/polls.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";

test("the eight most overdue feeds are polled first", async () => {
  const asked = [];
  const site = await serve(({ url }) => asked.push(Number(url.slice(1))));
  const lead = new AbortController();
  onTestFinished(() => lead.abort());
  const feed = (name) => ({ name, url: `${site.url}/${name}`, every: 1000, allow_hosts: ["127.0.0.1"] });
  const sources = Array.from({ length: 12 }, (_, name) => feed(name));
  const { onTimer } = pollFeeds({
    limits: limitsSchema.parse({}),
    signal: lead.signal,
    sources: () => sources,
    noteOutage() {},
    memoryOf: ({ name, url }) => ({ get: async () => ({ url, polledAt: 100 - name }) }),
  });
  await Promise.all(sources.map((source) => onTimer({ now: 5000 }, source)));
  await until(() => asked.length >= 8);
  expect(asked.sort((one, other) => one - other)).toEqual([4, 5, 6, 7, 8, 9, 10, 11]);
});

test("a feed whose polls can't be stored is still fetched only once in its period", async () => {
  let asked = 0;
  const site = await serve((_request, response) => response.writeHead(500).end(String(asked++)));
  const source = { name: "news", url: site.url, every: 3_600_000, allow_hosts: ["127.0.0.1"] };
  const failures = [];
  const { onTimer } = pollFeeds({
    limits: limitsSchema.parse({}),
    signal: new AbortController().signal,
    log: { warn: (_details, message) => failures.push(message) },
    sources: () => [source],
    noteOutage() {},
    memoryOf: () => ({ get: async () => undefined }),
    post: () => Promise.reject(new Error("The database is read-only.")),
  });
  await onTimer({ now: Date.now() }, source);
  await until(() => failures.some((message) => message.includes("could not be stored")));
  const { timers } = await onTimer({ now: Date.now() }, source);
  await new Promise(setImmediate);
  expect(timers[0].dueAt).toBeLessThan(Date.now() + source.every - 900);
  expect([asked, timers[0].dueAt > Date.now() + source.every / 2]).toEqual([1, true]);
});
