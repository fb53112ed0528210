import { dueAt } from "../../src/sources/feed/poll-state.ts";
import { readFeed } from "../../src/sources/feed/read-feed.ts";
import { recordFetch } from "../../src/sources/feed/record-fetch.ts";
import { DC } from "./constants.ts";

export const SETTINGS = { name: "blog", url: "https://example.org/feed", every: 1000 };
export const rss = (...items) =>
  `<rss version="2.0"><channel><title>Blog</title>${items.map((item) => `<item>${item}</item>`).join("")}</channel></rss>`;

const download = (body, type?) => ({ url: SETTINGS.url, headers: { "content-type": type }, bytes: Buffer.from(body) });
export const entriesIn = (body, type?) => readFeed(download(body, type)).entries;

/** Polls against a memory in which, as in the store, a write happens whole or not at all. */
export function watcher({ stored = new Map(), limit = 5000, now = 0 } = {}) {
  const posted = [];
  const faults = { writesLeft: Infinity };
  const context = {
    limits: { causes_per_request: limit },
    log: { info() {}, warn() {} },
    signal: new AbortController().signal,
    offThread: (task, ...args) => task(...structuredClone(args)),
    memoryOf: () => ({ get: async (key) => stored.get(key) }),
    async post(_source, plan) {
      if (faults.writesLeft-- <= 0) throw new Error("The write failed");
      const { causes } = await plan({
        get: async (key) => stored.get(key),
        set: async (key, value) => stored.set(key, value),
        isFiring: async () => false,
        delete: async (key) => stored.delete(key),
        known: async (keys) => new Set(keys.filter((key) => stored.has(key))),
      });
      posted.push(causes);
    },
  };
  const record = async (fetched) => {
    const before = posted.length;
    await recordFetch(fetched, SETTINGS, context, now);
    return posted.slice(before).flat();
  };
  const poll = (body) => record({ download: download(body) });
  return {
    record,
    poll,
    posted,
    faults,
    titles: async (body) => (await poll(body)).map(({ rdf }) => rdf[DC].title),
    restMs: () => dueAt(stored.get("feed"), SETTINGS),
  };
}
