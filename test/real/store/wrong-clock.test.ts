import { expect, test } from "vitest";
import { openStore } from "../../../src/store/store.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { movableClock } from "../support/clock.ts";

const YEAR_MS = 365 * 86_400_000;

test("a delivery key outlasts starts with the clock a year ahead and in 1970", async () => {
  const stage = await scene();
  const clock = movableClock();
  const bridge = await startBridge(stage, { notes: { kind: "message" } }, {}, clock);
  const store = await openStore(`${bridge.folder}/data/causeway.db`);
  const pruned = () => store.entries("pruning").get("clock");
  const post = async (text) => (await bridge.post("/message/notes", text, { "idempotency-key": text })).body;
  /** Each start prunes, and then notes its time. */
  async function restartAt(offsetMs) {
    const before = await until(pruned);
    await bridge.stop();
    clock.set(offsetMs);
    await bridge.start();
    await until(async () => JSON.stringify(await pruned()) !== JSON.stringify(before));
  }
  await post("one");
  await stage.read(1);
  await restartAt(YEAR_MS);
  await restartAt(60_000 - Date.now());
  await post("two");
  await stage.read(2);
  await restartAt(0);
  expect([(await post("one")).duplicate, (await post("two")).duplicate]).toEqual([true, true]);
  expect(await store.messages.list({ limit: 10 })).toHaveLength(2);
  expect(await stage.bodies()).toEqual(["one", "two"]);
  await store.close();
});
