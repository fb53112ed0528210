import { expect, test } from "vitest";
import { queueState } from "../../src/store/queue-state.ts";
import { about, startHolding } from "../support/hold-world.ts";

const numbers = (count, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));

test("a mute holds messages in its room only, and they follow in order when it ends", async () => {
  const source = await startHolding({ rooms: ["!a", "!b"] });
  source.mute(3);
  await source.say("one", "two");
  await source.jump(2);
  expect([await source.post("!a"), await source.post("!b")]).toEqual([[], ["one", "two"]]);
  expect(await queueState(source.store)).toMatchObject({ held: 2, waiting: 0 });
  await source.jump(1);
  expect(await queueState(source.store)).toMatchObject({ held: 0, waiting: 2, oldest_waiting_ms: 0 });
  expect(await source.post()).toEqual(["one", "two"]);
});

test("a message that comes between an unmute and the release, or during it, overtakes nothing", async () => {
  const source = await startHolding();
  source.mute(3600);
  await source.say(...numbers(700));
  await source.unmute();
  let sent = 700;
  source.beforeWrite = async () => {
    if (sent < 704) await source.say(sent++);
    await source.post();
  };
  await source.beforeWrite();
  await source.round();
  expect(await source.post()).toEqual(numbers(704));
});

test("an urgent message takes along what is held about its thing, however much that is", async () => {
  const source = await startHolding();
  source.mute(3600, { match: { urgent: "false" } });
  await source.send([about("other", "fridge"), ...numbers(600).map((text) => about(text, "freezer"))]);
  await source.send([about("too warm", "freezer", true)]);
  source.afterWrite = () => source.post();
  await source.round();
  expect(await source.post()).toEqual([...numbers(600), "too warm"]);
  expect(await source.bodies("held")).toEqual(["other"]);
});
