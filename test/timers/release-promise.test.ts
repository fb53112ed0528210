import fc from "fast-check";
import { expect, test } from "vitest";
import { readCauses } from "../../src/protocol/read.ts";
import { about, holdWorld } from "../support/hold-world.ts";
import { outboxWorld, WRITE_FAULTS } from "../support/outbox-world.ts";

const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      count: fc.constantFrom(1, 1, 1, 3),
      thing: fc.constantFrom(undefined, undefined, "door", "window"),
      urgent: fc.constantFrom(undefined, undefined, true),
    }),
  },
  { weight: 2, arbitrary: fc.record({ muteFor: fc.integer({ min: 1, max: 20 }) }) },
  { weight: 1, arbitrary: fc.constant({ unmutes: true }) },
  { weight: 2, arbitrary: fc.record({ passes: fc.integer({ min: 1, max: 12 }) }) },
  { weight: 2, arbitrary: fc.constant({ hasRound: true }) },
  { weight: 2, arbitrary: fc.record({ killedAt: fc.nat(3), when: fc.constantFrom("beforeWrite", "afterWrite") }) },
  { weight: 1, arbitrary: fc.record({ sendFault: fc.constantFrom("lost reply", "crash", "server_error") }) },
  { weight: 1, arbitrary: fc.record({ writeFault: fc.constantFrom(...WRITE_FAULTS) }) },
);
const settings = fc.record(
  { bundle: fc.boolean(), urgent_first: fc.boolean(), digest: fc.constant("*/10 * * * * *") },
  { requiredKeys: [] },
);

async function killedRound(source, { killedAt, when }) {
  let writes = 0;
  const die = () => {
    throw new Error("killed");
  };
  source[when] = () => {
    if (writes++ < killedAt) return;
    source.beforeWrite = die;
    die();
  };
  await source.round().catch((error) => expect(error.message).toBe("killed"));
  await source.idle();
  await source.restart();
}

test("whatever is muted, digested and killed, each message arrives once, in order and not during its mute", async () => {
  const { store, startSource } = await holdWorld();
  let heldInAll = 0;
  const promise = fc.asyncProperty(settings, fc.array(step, { minLength: 8, maxLength: 30 }), async (given, steps) => {
    const source = await startSource(given);
    const outbox = outboxWorld(store);
    const { state } = outbox;
    const sent = [];
    const arrived = () => state.events.flatMap(({ content }) => readCauses(content).map(({ origin }) => origin.id));
    let muted = [];
    await outbox.start();
    for (const each of steps) {
      if (each.count) {
        const causes = Array.from({ length: each.count }, () => about("text", each.thing, each.urgent));
        const { ids } = await source.send(causes);
        sent.push(...ids.map((id) => ({ ...each, id })));
        if (source.isMuted()) muted.push(...ids);
      }
      if (each.muteFor) source.mute(each.muteFor);
      if (each.unmutes) await source.unmute();
      if (each.passes) source.pass(each.passes);
      if (each.hasRound) await source.round();
      if (each.when) await killedRound(source, each);
      if (each.sendFault) state.faults.push(each.sendFault);
      if (each.writeFault) state.writeFaults.push(each.writeFault);
      if (state.process.isDead) await outbox.crash().then(outbox.start);
      await state.process.dispatcher.scan();
      if (!source.isMuted()) muted = [];
      const held = (await source.stored("held")).map(({ id }) => id);
      heldInAll += held.length;
      expect(held).toEqual(expect.arrayContaining(muted));
    }
    await source.jump(60);
    await state.process.dispatcher.scan();
    await outbox.finish();

    expect(arrived().sort()).toEqual(sent.map(({ id }) => id).sort());
    const groups = [
      ({ thing }) => thing === "door",
      ({ thing }) => thing === "window",
      (each) => !each.thing && !each.urgent,
    ];
    for (const isIn of groups) {
      const ids = sent.filter(isIn).map(({ id }) => id);
      expect(arrived().filter((id) => ids.includes(id))).toEqual(ids);
    }
    expect([await store.messages.laneCounts(), await store.messages.laneMarks()]).toEqual([[], []]);
  });
  await fc.assert(promise, { numRuns: Number(process.env.RUNS ?? 60) });
  expect(heldInAll).toBeGreaterThan(100);
});
