import fc from "fast-check";
import { expect, test } from "vitest";
import { outboxWorld, REFUSALS, WRITE_FAULTS } from "./outbox-world.ts";
import { textsIn } from "./room-causes.ts";

const SOURCES = {
  plain: { rooms: ["!1", "!2"], urgent_first: true },
  bundles: { rooms: ["!1"], urgent_first: true, bundle: true },
  edits: { rooms: ["!2"], urgent_first: true, follow_ups: "edit" },
  cards: { rooms: ["!1", "!2"], urgent_first: true, follow_ups: "card", notify: ["room"] },
  ordered: { rooms: ["!1"], follow_ups: "card", notify: ["room"] },
  // Each request finds its setting on or off, as if the configuration were reloaded all the time.
  changing: { rooms: ["!2"], bundle: true },
};
const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 40) };

const oneIn = (count) => fc.nat(count - 1).map((n) => n === count - 1);
const CAUSE = fc.record({
  about: fc.constantFrom(undefined, "x", "x", "y", "alert"),
  isUrgent: oneIn(4),
  isFirst: oneIn(6),
  isPoison: oneIn(20),
});
const requestOf = (sources) =>
  fc.record({
    source: fc.constantFrom(...sources),
    causes: fc.array(CAUSE, { minLength: 1, maxLength: 5 }),
    isOn: fc.boolean(),
  });
const STEP = fc.oneof(
  { weight: 7, arbitrary: requestOf(Object.keys(SOURCES)) },
  { weight: 4, arbitrary: fc.record({ fault: fc.constantFrom("lost reply", "lost reply", "crash", ...REFUSALS) }) },
  { weight: 2, arbitrary: fc.record({ writeFault: fc.constantFrom(...WRITE_FAULTS), after: fc.nat(3) }) },
  { weight: 4, arbitrary: fc.record({ turns: fc.nat(20) }) },
  { weight: 1, arbitrary: fc.record({ restart: fc.constantFrom("at once", "on another device") }) },
);

function causeOf({ text, about, isUrgent, isFirst }) {
  const ofAlert = about === "alert" && { alertKey: "key", alertIds: ["id"] };
  return { kind: "notice", phrases: [text], origin: { about, urgent: isUrgent || undefined }, isFirst, ...ofAlert };
}

const isCardEdit = ({ content }) => "causeway.card" in content;
const textsOf = (events) => events.flatMap((event) => (isCardEdit(event) ? [] : textsIn(event.content)));
const relatingTo = (events, { event_id }) =>
  events.filter(({ content }) => content["m.relates_to"]?.event_id === event_id);

/** The promise of `urgent_first` and of cards, on whichever database `open` gives. */
export function precedencePromise(open) {
  async function freshRun({ store, accept }, options) {
    await store.write(async ({ sql }) => {
      for (const table of ["messages", "counters", "entries"]) await sql.run(`DELETE FROM ${table}`);
    });
    const accepted = [];
    const request = async ({ source, causes, isOn }) => {
      const made = causes.map((cause, index) => {
        const text = `${source} ${accepted.length + index}${cause.isPoison ? " poison" : ""}`;
        return { ...cause, source, text };
      });
      await accept(source, made.map(causeOf), { urgent_first: source === "changing" && isOn, ...SOURCES[source] });
      accepted.push(...made);
    };
    return { ...outboxWorld(store, options), accepted, request };
  }

  test("whatever fails or crashes, each cause arrives once, none passes one about its thing, and cards end up true", {
    timeout: 120_000,
  }, async () => {
    const opened = await open();
    const { store } = opened;
    const steps = fc.array(STEP, { minLength: 5, maxLength: 30, size: "max" });
    const play = async (steps, readsRoomsAtStart) => {
      const { state, start, finish, disturb, accepted, request } = await freshRun(opened, { readsRoomsAtStart });
      await start();
      for (const step of steps) {
        const { source } = step;
        if (source) await request(step).then(() => state.process.dispatcher.wake(source, SOURCES[source].rooms));
        await disturb(step);
      }
      await finish();

      const inRoom = (room) => state.events.filter(({ room_id }) => room_id === room);
      const expectEachLane = (causes, check) => {
        for (const [source, { rooms }] of Object.entries(SOURCES))
          for (const room of rooms) {
            const texts = textsOf(inRoom(room)).filter((text) => text.startsWith(source));
            const expected = causes.filter((cause) => cause.source === source);
            expect(texts.toSorted()).toEqual(expected.map(({ text }) => text).sort());
            check?.(source, (isAmong) => {
              const among = expected.filter(isAmong).map(({ text }) => text);
              expect(texts.filter((text) => among.includes(text))).toEqual(among);
            });
          }
      };
      expectEachLane(
        accepted.filter(({ isPoison }) => !isPoison),
        (source, expectInOrder) => {
          if (source === "ordered") expectInOrder(() => true);
          for (const thing of ["x", "y", "alert"]) expectInOrder(({ about }) => about === thing);
          expectInOrder(({ isUrgent }) => isUrgent);
          expectInOrder(({ isUrgent, about }) => !isUrgent && !about);
        },
      );

      state.refuses = () => false;
      await store.write(({ messages }) => messages.decide({ state: "dead" }, "waiting"));
      await start().then(finish);
      expectEachLane(accepted);
      // A retried dead letter comes last in its thread, but only the newest of all has the last word.
      const numberOf = ({ content }) => Number(content.body.split(" ")[1]);
      for (const first of state.events.filter(({ content }) => /^(cards|ordered)/.test(content.body))) {
        const related = relatingTo(state.events, first);
        const thread = [first, ...related.filter((event) => !isCardEdit(event))];
        const shown = related.findLast(isCardEdit)?.content["m.new_content"] ?? first.content;
        expect(shown.body).toBe(thread.toSorted((one, other) => numberOf(one) - numberOf(other)).at(-1).content.body);
      }
      const edits = state.events.filter(isCardEdit).map(({ id, room_id }) => `${id} ${room_id}`);
      expect([state.overlaps, new Set(edits).size, await store.messages.laneMarks()]).toEqual([0, edits.length, []]);
    };
    await fc.assert(fc.asyncProperty(steps, fc.boolean(), play), RUNS);
  });

  test("of a backlog, the urgent go first in the whole account, then the other messages of alerts, and no card's edit before a ring", {
    timeout: 120_000,
  }, async () => {
    const opened = await open();
    const requests = fc.array(requestOf(Object.keys(SOURCES).filter((source) => source !== "changing")), {
      minLength: 3,
      maxLength: 12,
    });
    const play = async (requests, faults) => {
      const { state, start, finish, accepted, request } = await freshRun(opened);
      for (const each of requests)
        await request({ ...each, causes: each.causes.map((cause) => ({ ...cause, isPoison: false })) });
      state.faults.push(...faults);
      await start().then(finish);

      const ownRank = ({ source, isUrgent, about }) =>
        source === "ordered" ? 3 : isUrgent ? 1 : about === "alert" ? 2 : 3;
      const rankOf = (text) => {
        const [cause, ...later] = accepted.slice(accepted.findIndex((each) => each.text === text));
        const sameThing = later.filter(
          ({ source, about }) => about && about === cause.about && source === cause.source,
        );
        return Math.min(...[cause, ...sameThing].map(ownRank));
      };
      const ranks = textsOf(state.events).map(rankOf);
      expect(ranks).toEqual(ranks.toSorted());
      const lastRing = state.events.findLastIndex(({ content }) => content["m.mentions"].room);
      expect(state.events.slice(0, lastRing + 1).filter(isCardEdit)).toEqual([]);
    };
    const faults = fc.array(fc.constantFrom(undefined, undefined, "rate_limited"), { maxLength: 30, size: "max" });
    await fc.assert(fc.asyncProperty(requests, faults, play), RUNS);
  });
}
