import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { Activity } from "../../src/outbox/activity.ts";
import { Dispatcher } from "../../src/outbox/dispatcher.ts";
import { Outbox } from "../../src/outbox/outbox.ts";
import { SendFailure } from "../../src/outbox/sender.ts";
import { pruneStep } from "../../src/store/prune.ts";
import { openStore } from "../../src/store/store.ts";
import { until } from "./until.ts";

const LIMITS = { causes_per_request: 50, waiting: 1000, history: 1000 };
const notice = (text) => ({ kind: "notice", phrases: [text] });
const reading = (device, value, quantity = "t") => ({
  kind: "reading",
  measurement: { [quantity]: { value } },
  origin: { device },
});
const bodyOf = ({ content }) => JSON.parse(content).body;

/** A homeserver reduced to what the promise rests on, and a process that can be cut off from it and from its disk. */
function world(store) {
  const state = {
    events: [],
    transactions: new Map(),
    deviceId: "A",
    faults: [],
    inFlight: new Set(),
    overlaps: 0,
    process: undefined,
  };
  const start = () => {
    const process = { isDead: false, activity: new Activity() };
    const alive = () => {
      if (process.isDead) throw new Error("crashed");
    };
    const sender = {
      route: async (roomId) => alive() ?? { roomId, userId: "@bot", deviceId: state.deviceId, encrypted: false },
      find: async ({ roomId }, id) =>
        alive() ?? state.events.find((event) => event.id === id && event.roomId === roomId)?.eventId,
      isAnswering: async () => false,
      async send({ roomId, deviceId }, message) {
        alive();
        if (state.inFlight.has(roomId)) state.overlaps++;
        state.inFlight.add(roomId);
        await new Promise(setImmediate);
        state.inFlight.delete(roomId);
        const fault = state.faults.shift();
        if (bodyOf(message).includes("poison")) throw new SendFailure("refused", "poison");
        if (["rate_limited", "unreachable", "server_error", "unauthorized", "room_closed"].includes(fault))
          throw new SendFailure(fault, fault);
        const key = `${deviceId} ${roomId} ${message.id}`;
        if (!state.transactions.has(key)) {
          state.transactions.set(key, `$${state.events.length}`);
          state.events.push({ roomId, id: message.id, body: bodyOf(message), eventId: state.transactions.get(key) });
        }
        if (fault === "crash") process.isDead = true;
        if (fault === "lost reply" || fault === "crash") throw new SendFailure("unreachable", fault);
        return state.transactions.get(key);
      },
    };
    const disk = { messages: store.messages, write: async (write) => alive() ?? store.write(write) };
    process.dispatcher = new Dispatcher({ store: disk, sender, activity: process.activity, backoff: () => 1 });
    state.process = process;
    return process.dispatcher.scan();
  };
  const crash = async () => {
    state.process.isDead = true;
    await state.process.dispatcher.stop();
  };
  return { state, start, crash };
}

/** What both databases must do alike. `newDatabase` gives the path or URL of an empty one. */
export function storeSuite(name, newDatabase) {
  async function open(limits = {}) {
    const database = await newDatabase();
    const store = await openStore(database);
    onTestFinished(() => store.close());
    const outbox = new Outbox(store, { ...LIMITS, ...limits }, new Activity());
    const accept = (source, causes, more = {}) => outbox.accept({ source, rooms: ["!a"], plan: { causes }, ...more });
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
        messages.claim({ source: "shed", room: "!a" }, { route: "route", limit: 8, now: 0 }),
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
      const early = { route: "route", limit: 8, now: 0, isEarly: true };
      const claim = (source) => store.write(({ messages }) => messages.claim({ source, room: "!a" }, early));
      expect([await claim("app"), await claim("shed")]).toMatchObject([
        { messages: [{ route: "route" }], more: false },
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

    test("whatever fails or crashes, each accepted message arrives once and in its source's order", {
      timeout: 120_000,
    }, async () => {
      const { store, accept } = await open();
      const rooms = { a: ["!1"], b: ["!1", "!2"], c: ["!2"] };
      const step = fc.oneof(
        {
          weight: 5,
          arbitrary: fc.record({
            accept: fc.constantFrom("a", "b", "c"),
            count: fc.integer({ min: 1, max: 4 }),
            poison: fc.nat(9).map((n) => n === 0),
          }),
        },
        {
          weight: 3,
          arbitrary: fc.record({
            fault: fc.constantFrom(
              "lost reply",
              "crash",
              "rate_limited",
              "unreachable",
              "server_error",
              "unauthorized",
              "room_closed",
            ),
          }),
        },
        { weight: 3, arbitrary: fc.record({ turns: fc.nat(12) }) },
        {
          weight: 2,
          arbitrary: fc.record({ restart: fc.constantFrom("at once", "on another device", "a day later") }),
        },
      );
      await fc.assert(
        fc.asyncProperty(fc.array(step, { minLength: 5, maxLength: 25 }), async (steps) => {
          await store.write(({ sql }) => sql.run("DELETE FROM messages").then(() => sql.run("DELETE FROM counters")));
          const { state, start, crash } = world(store);
          const accepted = [];
          await start();
          for (const { accept: source, count, poison, fault, turns = 0, restart } of steps) {
            if (source) {
              const texts = Array.from(
                { length: count },
                (_, index) => `${source} ${accepted.length + index}${poison && index === 0 ? " poison" : ""}`,
              );
              accepted.push(...texts);
              await accept(source, texts.map(notice), { rooms: rooms[source] });
              state.process.dispatcher.wake(source, rooms[source]);
            }
            if (fault) state.faults.push(fault);
            for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
            if (!restart) continue;
            await crash();
            if (restart === "on another device") state.deviceId += "+";
            if (restart === "a day later") {
              state.transactions.clear();
              await store.write(({ sql }) => sql.run("UPDATE messages SET attempted_at = attempted_at - 86400000"));
            }
            await start();
          }
          await until(async () => {
            if (state.process.isDead) await crash().then(start);
            return (await store.messages.laneCounts()).every(({ name }) => name !== "waiting");
          });
          await crash();
          for (const [source, room] of Object.entries(rooms).flatMap(([each, list]) =>
            list.map((place) => [each, place]),
          )) {
            const arrived = state.events
              .filter(({ roomId, body }) => roomId === room && body.startsWith(source))
              .map(({ body }) => body);
            expect(arrived).toEqual(accepted.filter((text) => text.startsWith(source) && !text.includes("poison")));
          }
          const dead = await store.messages.list({ state: "dead", limit: 1000 });
          expect(new Set(dead.map(bodyOf))).toEqual(new Set(accepted.filter((text) => text.includes("poison"))));
          expect(state.overlaps).toBe(0);
        }),
        { seed: Number(process.env.SEED ?? 1), numRuns: 60 },
      );
    });
  });
}
