import { describe, expect, onTestFinished, test } from "vitest";
import { Traffic } from "../../src/outbox/traffic.ts";
import { Pipeline } from "../../src/pipeline/pipeline.ts";
import { pruneStep } from "../../src/store/prune.ts";
import { openStore } from "../../src/store/store.ts";
import { outboxPromise } from "./outbox-promise.ts";
import { precedencePromise } from "./precedence-promise.ts";

const LIMITS = { causes_per_request: 50, waiting: 1000, history: 1000 };
const notice = (text) => ({ kind: "notice", phrases: [text] });
const reading = (device, value, quantity = "t") => ({
  kind: "reading",
  measurement: { [quantity]: { value } },
  origin: { device },
});
const bodyOf = ({ content }) => JSON.parse(content).body;

/** What both databases must do alike. `newDatabase` gives the path or URL of an empty one. */
export function storeSuite(name, newDatabase) {
  async function open(limits = {}) {
    const database = await newDatabase();
    const store = await openStore(database);
    onTestFinished(() => store.close());
    const pipeline = new Pipeline(store, { ...LIMITS, ...limits }, new Traffic());
    const accept = async (name, causes, { key, delivery, ...more } = {}) =>
      (await pipeline.accept({ name, rooms: ["!a"], ...delivery, ...more }, [{ causes }], { key }))[0].receipt;
    const listed = async (state) => (await store.messages.list({ state, limit: 100, oldestFirst: true })).map(bodyOf);
    return { database, store, accept, listed };
  }

  describe(`the store on ${name}`, () => {
    test("a write that fails half-way leaves nothing, and spares those that share its commit", async () => {
      const { store } = await open();
      const write = (key, fails = false) =>
        store.write(async (transaction) => {
          await transaction.entries("n").set(key, 1);
          if (fails) throw new Error("no");
        });
      const results = await Promise.allSettled([write("a"), write("b", true), write("c")]);
      expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
      expect([...(await store.entries("n").list()).keys()]).toEqual(["a", "c"]);
    });

    test("keys and values stay text, whatever they hold", async () => {
      const { store } = await open();
      const keys = [
        "'; DROP TABLE entries; --?",
        "a\u0000b",
        "a\u0000c",
        "\ud800",
        "\ud801",
        "é".repeat(9000),
        `${"é".repeat(9000)}!`,
      ];
      await store.write(async (transaction) => {
        for (const key of keys) await transaction.entries("n").set(key, { key });
      });
      for (const key of keys) expect(await store.entries("n").get(key)).toEqual({ key });
      expect(await store.entries("other").known(keys)).toEqual(new Set());
    });

    test("a newer schema is refused", async () => {
      const { store, database } = await open();
      await store.write(({ sql }) => sql.run("UPDATE schema_version SET version = 99"));
      await expect(openStore(database)).rejects.toThrow(/schema version 99.*Upgrade Causeway/);
    });

    test("one source can't fill the queue, and a refused request is not remembered", async () => {
      const { accept, listed } = await open({ waiting: 20 });
      await accept("chatty", Array(18).fill(notice("x")));
      await expect(accept("chatty", [notice("x")], { key: "k" })).rejects.toMatchObject({ code: "queue_full" });
      await expect(accept("chatty", [notice("x")], { key: "k" })).rejects.toMatchObject({ code: "queue_full" });
      await accept("quiet", [notice("y")]);
      await expect(accept("quiet", Array(51).fill(notice("y")))).rejects.toMatchObject({ code: "too_large" });
      expect(await listed("waiting")).toHaveLength(19);
    });

    test("backlog: latest replaces by device and quantities, counts it, and spares what is in flight", async () => {
      const { accept, listed, store } = await open();
      const send = (...causes) => accept("shed", causes, { backlog: "latest" });
      await send(reading("a", 1));
      await store.write(({ messages }) =>
        messages.claim({ source: "shed", room: "!a" }, { channel: "channel", limit: 8, now: 0 }),
      );
      await send(reading("a", 2), reading("b", 3), reading("a", 4, "h"), notice("alert"));
      await send(reading("a", 5), reading("a", 6), notice("alert"));
      expect(await listed("waiting")).toEqual(["a: t 1", "b: t 3", "a: h 4", "alert", "a: t 6", "alert"]);
      expect(Object.fromEntries((await store.messages.laneCounts()).map(({ name, value }) => [name, value]))).toEqual({
        waiting: 6,
        replaced: 2,
      });
    });

    test("a claim made before the homeserver has answered leaves a replaceable message alone", async () => {
      const { accept, store } = await open();
      await accept("app", [notice("commit")]);
      await accept("shed", [reading("a", 1)], { backlog: "latest" });
      const early = { channel: "channel", limit: 8, now: 0, isEarly: true };
      const claim = (source) => store.write(({ messages }) => messages.claim({ source, room: "!a" }, early));
      expect([await claim("app"), await claim("shed")]).toMatchObject([
        { messages: [{ channel: "channel" }], more: false },
        { messages: [], more: true },
      ]);
    });

    test("pruning takes old history and delivery ids, and never what waits or is dead", async () => {
      const { accept, listed, store } = await open();
      await accept("app", ["posted", "dead", "waiting"].map(notice), { key: "k" });
      await store.write(({ messages }) =>
        messages.settle([
          { seq: 1, state: "posted", eventId: "$e" },
          { seq: 2, state: "dead", reason: "r" },
        ]),
      );
      await pruneStep(store, Date.now(), 60_000);
      expect(await listed()).toHaveLength(3);
      await pruneStep(store, Date.now() + 61_000, 60_000);
      expect(await listed()).toEqual(["dead", "waiting"]);
      expect(await accept("app", [notice("again")], { key: "k" })).not.toHaveProperty("duplicate");
    });

    test("an attempt that was noted a year ahead is searched for from before its message came", async () => {
      const { store, accept } = await open();
      await accept("app", [notice("one")]);
      const claim = (now) =>
        store.write(({ messages }) => messages.claim({ source: "app", room: "!a" }, { channel: "r", limit: 1, now }));
      await claim(Date.now() + 365 * 86_400_000);
      const [message] = (await claim(Date.now())).messages;
      expect([message.mayHaveArrived, message.attempted_at]).toEqual([true, message.received_at]);
    });

    outboxPromise(open);
    precedencePromise(open);
  });
}
