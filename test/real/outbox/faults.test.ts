import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { isSend } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { startBridge } from "../support/bridge.ts";
import { startDendrite } from "../support/dendrite.ts";
import { exercise, FLAWLESS, faultyScene, PATIENCE_MS, SIZE } from "../support/fault-run.ts";
import { startPostgres } from "../support/postgres.ts";
import { startReplicas } from "../support/replicas.ts";
import { startSynapse } from "../support/synapse.ts";

async function onOwnSynapse(options?) {
  const synapse = await startSynapse();
  onTestFinished(() => synapse.stop());
  return { synapse, ...(await faultyScene(synapse.url, options)) };
}

test.each([
  ["plain rooms", false],
  ["encrypted rooms, read by matrix-nio", true],
])(
  "on SQLite, kills, lost replies, 502s and a Synapse crash lose, repeat and reorder nothing in %s",
  {
    timeout: PATIENCE_MS,
  },
  async (_rooms, isEncrypted) => {
    const world = await onOwnSynapse({ isEncrypted });
    const bridge = await startBridge(world.stage, world.sources, world.settings);
    const result = await exercise(world, [bridge], SIZE, async (round) => {
      await bridge.crashAndRestart();
      if (round === SIZE.kills >> 1) await world.synapse.crashAndRestart();
    });
    expect(result).toMatchObject(FLAWLESS);
    expect(Math.min(...Object.values(result.seen))).toBeGreaterThan(0);
  },
);

test("so do they on Dendrite, which is stopped in the middle of sends", { timeout: PATIENCE_MS }, async () => {
  const dendrite = await startDendrite();
  onTestFinished(() => dendrite.stop());
  const world = await faultyScene(dendrite.url, { roomCount: 4 });
  const { stage, rooms, proxy } = world;
  const bridge = await startBridge(stage, world.sources, world.settings);
  let restartedAt = 0;
  const disturb = async (round) => {
    // A restart can hold a source up for minutes, and the kills before it should meet busy ones.
    if (round >= SIZE.kills - Math.max(2, SIZE.kills / 5)) {
      const seen = proxy.requests.length;
      await until(() => proxy.requests.slice(seen).some(isSend), 5000).catch(() => {});
      await dendrite.restart();
      restartedAt = Date.now();
    }
    await bridge.crashAndRestart();
  };
  // An interrupted event comes 310 s later, and in a quiet room only with the next one.
  const awaitLateEvents = async () => {
    await sleep(Math.max(0, restartedAt + 315_000 - Date.now()));
    for (const room of rooms) await stage.reader.say(room, "Anything else?");
    for (const room of rooms) await stage.reader.read(room, stage.reader, 1);
  };
  const result = await exercise(world, [bridge], SIZE, disturb, awaitLateEvents);
  expect(result).toMatchObject(FLAWLESS);
  expect(Math.min(...Object.values(result.seen))).toBeGreaterThan(0);
});

test("the same test finds repeats when the room is hidden and transaction ids are made random", {
  timeout: PATIENCE_MS,
}, async () => {
  const world = await onOwnSynapse({ isControl: true });
  const bridge = await startBridge(world.stage, world.sources, world.settings);
  expect(
    (await exercise(world, [bridge], { causes: 100, kills: 1 }, () => bridge.crashAndRestart())).repeated,
  ).toBeGreaterThan(0);
});

test("so do two replicas on PostgreSQL, with the sender killed and the database crashed", {
  timeout: PATIENCE_MS,
}, async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const world = await onOwnSynapse();
  const { replicas, leader, other } = await startReplicas(world.stage, world.sources, world.settings, postgres.url);
  const takeoversMs = [];
  const result = await exercise(world, replicas, SIZE, async (round) => {
    const sender = await leader();
    await sender.kill();
    const killedAt = Date.now();
    await leader([other(sender)]);
    takeoversMs.push(Date.now() - killedAt);
    await sender.start();
    if (round === 1) postgres.crashAndRestart();
    if (round === SIZE.kills >> 1) await world.synapse.crashAndRestart();
  });
  console.log({ slowestTakeoverMs: Math.max(...takeoversMs) });
  expect(result).toMatchObject(FLAWLESS);
  expect(Math.min(...Object.values(result.seen))).toBeGreaterThan(0);
  expect(Math.max(...takeoversMs)).toBeLessThan(10_000);
});
