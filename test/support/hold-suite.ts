import { describe, expect, onTestFinished, test } from "vitest";
import { digestSummaryFor, digestsOf } from "../../src/outbox/digests.ts";
import { moveMessages } from "../../src/store/move-orders.ts";
import { queueState } from "../../src/store/queue-state.ts";
import { forgetSource } from "../../src/store/source-state.ts";
import { openStore } from "../../src/store/store.ts";
import { about, holdWorld } from "./hold-world.ts";
import { notice } from "./pipeline.ts";

export const numbers = (count, from = 0) => Array.from({ length: count }, (_, index) => String(from + index));

/** What holds ask of either database. */
export function holdSuite(name, newDatabase) {
  async function start(settings?, limits?) {
    const store = await openStore(await newDatabase());
    onTestFinished(() => store.close());
    return (await holdWorld(limits, store)).startSource(settings);
  }

  describe(`holds on ${name}`, () => {
    test("a mute holds messages in its room only, and they follow in order when it ends", async () => {
      const source = await start({ rooms: ["!a", "!b"] });
      source.mute(3);
      await source.say("one", "two");
      await source.jump(2);
      expect([await source.post("!a"), await source.post("!b")]).toEqual([[], ["one", "two"]]);
      expect(await queueState(source.store)).toMatchObject({ held: 2, waiting: 0 });
      await source.jump(1);
      expect(await queueState(source.store)).toMatchObject({ held: 0, waiting: 2, oldest_waiting_ms: 0 });
      expect(await source.post()).toEqual(["one", "two"]);
      expect(await source.store.timers.sourcesWithDueHolds(Number.MAX_SAFE_INTEGER)).toEqual([]);
    });

    test("each message that is posted later goes at its own time, whichever came first", async () => {
      const source = await start();
      for (const seconds of [4, 2, 6]) await source.send([notice(seconds)], { at: Date.now() + 1000 * seconds });
      await source.say("now");
      const seen = [];
      for (let step = 0; step < 3; step++)
        seen.push(await source.jump(2).then(async () => (await source.post()).join()));
      expect(seen).toEqual(["2,now", "2,now,4", "2,now,4,6"]);
    });

    test("a message that comes between an unmute and the release, or during it, overtakes nothing", async () => {
      const source = await start();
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
      const source = await start({ quiet: "10:00-14:00" });
      await source.send([about("other", "fridge"), ...numbers(600).map((text) => about(text, "freezer"))]);
      await source.send([about("tomorrow", "freezer")], { at: Date.now() + 86_400_000 });
      await source.send([about("too warm", "freezer", true)]);
      source.afterWrite = () => source.post();
      await source.round();
      expect(await source.post()).toEqual([...numbers(600), "too warm"]);
      expect(await source.bodies("held")).toEqual(["other", "tomorrow"]);
    });

    test("an edit takes along the held message that it names", async () => {
      const source = await start({ quiet: "10:00-14:00" });
      const [, id] = (await source.say("other", "typo")).ids;
      const editing = { ...source.source(), followUp: { about: "edits", of: id, as: "edit" } };
      await source.pipeline.accept(editing, [{ causes: [about("mended", undefined, true)] }]);
      await source.round();
      expect(await source.post()).toEqual(["typo", "mended"]);
    });

    test.each([1, 2, 3, 4])("a digest has one summary of all its causes, though write %i is the last", async (last) => {
      const source = await start({ digest: "1 12 * * *" });
      await source.say(...numbers(600));
      await source.wait(59);
      let writes = 0;
      source.beforeWrite = () => {
        if (++writes > last) throw new Error("killed");
      };
      await source.jump(1);
      await source.post();
      await source.restart();
      expect(await source.post()).toEqual(numbers(600));
      const lane = { source: source.name, room: "!a" };
      const digests = await digestsOf(source.store, lane);
      expect(digests).toHaveLength(1);
      expect((await digestSummaryFor(source.store, lane, digests[0])).counts).toEqual([["message", 600]]);
    });

    test("held messages count towards the queue's limit", async () => {
      const source = await start({}, { waiting: 20 });
      source.mute(60);
      await source.say(...numbers(18));
      await expect(source.say("one more")).rejects.toMatchObject({ code: "queue_full" });
      await source.jump(60);
      await source.post();
      expect((await source.say("one more")).ids).toHaveLength(1);
    });

    test("a move takes held messages to the new room, where the old room's mute doesn't hold", async () => {
      const source = await start();
      await source.say("waiting");
      source.mute(3600);
      await source.say("held");
      const move = { source: source.name, from: "!a", to: "!b" };
      expect(await moveMessages(source.store, [move], { isAlone: async () => true })).toMatchObject([{ moved: 2 }]);
      await source.round();
      expect(await source.post("!b")).toEqual(["waiting", "held"]);
      expect(await source.store.messages.laneCounts()).toEqual([]);
    });

    test("a removed source's messages are released, but none before the time that its sender chose", async () => {
      const source = await start({ quiet: "10:00-14:00" });
      await source.send([notice("later")], { at: Date.now() + 6000 });
      await source.say("quiet");
      source.change();
      await source.store.write((transaction) => forgetSource(transaction, source.name));
      await source.wait(4);
      expect(await source.post()).toEqual(["quiet"]);
      await source.jump(2);
      expect(await source.post()).toEqual(["quiet", "later"]);
    });
  });
}
