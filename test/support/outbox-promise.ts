import fc from "fast-check";
import { expect, test } from "vitest";
import { readCauses } from "../../src/index.ts";
import { pruneStep } from "../../src/store/prune.ts";
import { outboxWorld, REFUSALS, WRITE_FAULTS } from "./outbox-world.ts";
import { relationFaults, textsIn } from "./room-causes.ts";
import { until } from "./until.ts";

const DAY_MS = 86_400_000;
const SOURCES = {
  plain: { rooms: ["!1", "!2"] },
  bundles: { rooms: ["!1", "!2"], delivery: { bundle: true } },
  threads: { rooms: ["!2"], delivery: { bundle: true, follow_ups: "thread" } },
  edits: { rooms: ["!1", "!2"], delivery: { follow_ups: "edit" } },
};

const oneIn = (count) => fc.nat(count - 1).map((n) => n === count - 1);
const CAUSE = fc.record({ about: fc.constantFrom(undefined, "x", "x", "y"), hasFile: oneIn(6), isPoison: oneIn(15) });
const STEP = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      source: fc.constantFrom(...Object.keys(SOURCES)),
      causes: fc.array(CAUSE, { minLength: 1, maxLength: 4 }),
    }),
  },
  { weight: 3, arbitrary: fc.record({ fault: fc.constantFrom("lost reply", "crash", ...REFUSALS) }) },
  { weight: 3, arbitrary: fc.record({ writeFault: fc.constantFrom(...WRITE_FAULTS), after: fc.nat(3) }) },
  { weight: 3, arbitrary: fc.record({ turns: fc.nat(12) }) },
  {
    weight: 2,
    arbitrary: fc.record({ restart: fc.constantFrom("at once", "on another device", "a day later", "a week later") }),
  },
);

function causeOf({ text, about, hasFile }) {
  const origin = { about };
  if (!hasFile) return { kind: "notice", phrases: [text], origin };
  return { kind: "content", content: { msgtype: "m.file", body: text }, file: Buffer.from(text), origin };
}

async function ageBy(days, store, state) {
  state.transactions.clear();
  await store.write(({ sql }) => sql.run("UPDATE messages SET attempted_at = attempted_at - ?", [days * DAY_MS]));
  await pruneStep(store, Date.now() + days * DAY_MS, 30 * DAY_MS);
}

/** The outbox's promise, on whichever database `open` gives. */
export function outboxPromise(open) {
  test("whatever fails or crashes, each cause arrives once and in order: alone, bundled, related or as a file", {
    timeout: 120_000,
  }, async () => {
    const { store, accept } = await open();
    const fileIds = async () => (await store.driver.all("SELECT id FROM files")).map(({ id }) => id);
    await fc.assert(
      fc.asyncProperty(fc.array(STEP, { minLength: 5, maxLength: 25, size: "max" }), async (steps) => {
        await store.write(async ({ sql }) => {
          for (const table of ["messages", "counters", "entries", "files"]) await sql.run(`DELETE FROM ${table}`);
        });
        const { state, start, finish, disturb } = outboxWorld(store);
        const accepted = new Map();
        await start();
        for (const step of steps) {
          const { source, causes, restart } = step;
          if (source) {
            const as = SOURCES[source].delivery?.follow_ups;
            const made = causes.map((cause, index) => {
              const text = `${source} ${accepted.size + index}${cause.isPoison ? " poison" : ""}`;
              return { ...cause, source, text, as, about: as && cause.about };
            });
            const { ids } = await accept(source, made.map(causeOf), SOURCES[source]);
            for (const [index, cause] of made.entries()) accepted.set(cause.text, { ...cause, id: ids[index] });
            state.process.dispatcher.wake(source, SOURCES[source].rooms);
          }
          await disturb(
            step,
            () => restart.endsWith("later") && ageBy(restart === "a day later" ? 1 : 7, store, state),
          );
        }
        await finish();

        const all = [...accepted.values()];
        const poison = all.filter(({ isPoison }) => isPoison);
        const expectInRooms = (expected) => {
          for (const [source, { rooms }] of Object.entries(SOURCES)) {
            for (const room of rooms) {
              const texts = state.events.flatMap(({ room_id, content }) => (room_id === room ? textsIn(content) : []));
              expect(texts.filter((text) => text.startsWith(source))).toEqual(
                expected.filter((cause) => cause.source === source).map(({ text }) => text),
              );
            }
          }
        };
        const sound = all.filter(({ isPoison }) => !isPoison);
        expectInRooms(sound);
        const dead = await store.messages.list({ state: "dead", limit: 1000 });
        expect(new Set(dead.map(({ id }) => id))).toEqual(new Set(poison.map(({ id }) => id)));
        expect(new Set(await fileIds())).toEqual(new Set(poison.filter(({ hasFile }) => hasFile).map(({ id }) => id)));

        state.refuses = () => false;
        await store.write(({ messages }) => messages.decide({ state: "dead" }, "waiting"));
        await start().then(finish);
        expectInRooms([...sound, ...poison]);
        expect(relationFaults(state.events, accepted)).toEqual([]);
        for (const { content } of state.events) {
          const { hasFile, text } = accepted.get(textsIn(content).at(-1));
          const { url } = content["m.new_content"] ?? content;
          expect(state.uploads[url]?.toString()).toBe(hasFile ? text : undefined);
        }
        expect([state.overlaps, await fileIds(), (await store.entries("outbox:events").list()).size]).toEqual([
          0,
          [],
          0,
        ]);
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 60) },
    );
  });

  async function waiting(source, causes) {
    const { store, accept } = await open();
    await accept(source, causes.map(causeOf), { ...SOURCES[source], rooms: ["!1"] });
    const world = outboxWorld(store);
    return { ...world, store, texts: () => world.state.events.map(({ content }) => textsIn(content).join(" ")) };
  }
  const lettered = (letters, about?) => [...letters].map((text) => ({ text, about }));

  test("a bundle that was stored, though the database's answer was lost, is not put together again", async () => {
    const { state, start, finish, texts } = await waiting("bundles", lettered("abc"));
    state.writeFaults.push(undefined, "answer lost");
    await start().then(finish);
    expect(texts()).toEqual(["a b c"]);
  });

  test("a first message whose answer was lost is still the first after a week's outage", async () => {
    const { state, store, start, crash, finish } = await waiting("threads", lettered("ab", "x"));
    state.faults.push("crash");
    await start();
    await until(() => state.process.isDead).then(crash);
    await ageBy(7, store, state);
    await start().then(finish);
    expect(state.events.map(({ content }) => content["m.relates_to"]?.event_id)).toEqual([undefined, "$0"]);
  });

  test("bundles grow again once the messages of a refused one have passed", async () => {
    const causes = [...lettered("ab"), { text: "file", hasFile: true }, ...lettered("cde")];
    const { state, start, finish, texts } = await waiting("bundles", causes);
    state.refuses = (content) => content.includes("a\\nb");
    await start().then(finish);
    expect(texts()).toEqual(["a", "b", "file", "c d e"]);
  });

  test("backlog: latest replaces what the rate limit turned away, but nothing in a bundle that may have arrived", async () => {
    for (const [fault, expected] of [
      ["rate_limited", ["b2", "a3"]],
      ["crash", ["a1", "b2", "a3"]],
    ]) {
      const { store, accept } = await open();
      const report = (device, value) => {
        const reading = { kind: "reading", measurement: { t: { value } }, origin: { device } };
        return accept("shed", [reading], { backlog: "latest", delivery: { bundle: true } });
      };
      const { state, start, crash, finish } = outboxWorld(store);
      await report("a", 1).then(() => report("b", 2));
      state.faults.push(fault);
      await start();
      await new Promise((resolve) => state.process.traffic.once("failed", resolve)).then(crash);
      await report("a", 3).then(start).then(finish);
      const causes = state.events.flatMap(({ content }) => readCauses(content));
      expect(causes.map(({ origin, measurement }) => origin.device + measurement.t.value)).toEqual(expected);
    }
  });

  test("a bundle ends before an address that is still to be fetched, and what follows waits for it", async () => {
    const { store, accept } = await open();
    const [a, b, d] = lettered("abd").map(causeOf);
    const { ids } = await accept("links", [a, b, { kind: "pending" }, d], { delivery: { bundle: true } });
    const { state, start, finish } = outboxWorld(store);
    await start();
    await until(() => state.events.length > 0);
    await store.write(({ messages }) => messages.complete(ids[2], JSON.stringify({ body: "c" })));
    state.process.dispatcher.wake("links", ["!a"]);
    await finish();
    expect(state.events.map(({ content }) => content.body)).toEqual(["a\nb", "c\nd"]);
  });

  test("a search may end at an event that was posted to its room before the attempt, and at no later one", async () => {
    const { store, accept } = await open();
    await accept("plain", lettered("a").map(causeOf), SOURCES.plain);
    const before = Date.now();
    await store.write(({ messages }) =>
      messages.settle([1, 2].map((seq) => ({ seq, state: "posted", eventId: `$${seq}` }))),
    );
    const lastBefore = (time) => store.messages.lastEventBefore("!1", time);
    expect([await lastBefore(before), await lastBefore(Date.now() + 1)]).toEqual([undefined, "$1"]);
  });

  test("a file stays until its last room has it or it is dropped", async () => {
    const { store, accept } = await open();
    const { ids } = await accept("plain", [causeOf({ text: "a", hasFile: true })], SOURCES.plain);
    await store.write(({ messages }) => messages.settle([{ seq: 1, state: "posted", eventId: "$e" }]));
    expect(await store.messages.file(ids[0], 1)).toEqual(Buffer.from("a"));
    await store.write(({ messages }) => messages.decide({ state: "waiting", ids }, "dropped"));
    expect(await store.messages.file(ids[0], 1)).toBeUndefined();
  });
}
