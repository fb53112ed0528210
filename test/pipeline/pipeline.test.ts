import { expect, test } from "vitest";
import { OWNED } from "../../src/store/source-state.ts";
import { notice, pipelines } from "../support/pipeline.ts";

const PLAIN = { name: "shed", rooms: ["!a"] };
const WORDED = { ...PLAIN, template: "Number {{ data }}" };

async function counting(memory) {
  const count = ((await memory.get("count")) ?? 0) + 1;
  await memory.set("count", count);
  return { causes: [notice(`Number ${count}`)], data: count };
}
const upTo = (count) => Array.from({ length: count }, (_, index) => `Number ${index + 1}`);

test("other sources are stored while a source with a template is being worded", async () => {
  const { newPipeline, bodies } = await pipelines();
  const pipeline = newPipeline();
  // Inside the shared write, this would wait for itself.
  const slow = async (memory) => {
    await pipeline.accept({ ...PLAIN, name: "other" }, [{ causes: [notice("Not held up")] }]);
    return counting(memory);
  };
  await pipeline.accept(WORDED, [slow]);
  expect(await bodies()).toEqual(["Not held up", "Number 1"]);
});

test.each([
  ["with", WORDED],
  ["without", PLAIN],
])("%s a template, each plan sees all that were stored before it, on any replica", async (_name, source) => {
  const { newPipeline, bodies } = await pipelines();
  const replicas = [newPipeline(), newPipeline(), newPipeline()];
  await Promise.all(Array.from({ length: 30 }, (_, index) => replicas[index % 3].accept(source, [counting, counting])));
  expect(await bodies()).toEqual(upTo(60));
});

test.each([WORDED, PLAIN])("a refused plan leaves no memory, timer or episode behind: %o", async (source) => {
  const { store, newPipeline } = await pipelines({ waiting: 1 });
  const signal = { kind: "signal", key: "k", isFiring: true, cause: notice("Firing") };
  // An alert may use places beyond the limit, and these are more than that.
  const flood = Array.from({ length: 1001 }, () => notice("More"));
  const alarming = () => ({ causes: [signal, ...flood], timers: [{ key: "t", dueAt: 0 }] });
  await expect(newPipeline().accept(source, [counting, async () => alarming()])).rejects.toMatchObject({
    code: "queue_full",
  });
  expect([
    await store.entries(OWNED.memory("shed")).get("count"),
    await store.timers.sourcesWithDue(1),
    await store.episodes.open(),
  ]).toEqual([undefined, [], []]);
});

test.each([WORDED, PLAIN])("a repeated key changes nothing, not even the memory: %o", async (source) => {
  const { newPipeline, bodies } = await pipelines();
  const accept = async (key) => (await newPipeline().accept(source, [counting], { key }))[0].receipt;
  const first = await accept("a");
  expect(await accept("a")).toEqual({ ids: first.ids, duplicate: true });
  await accept("b");
  expect(await bodies()).toEqual(upTo(2));
});

test("the causes of one plan go each to the rooms of its own labels", async () => {
  const { newPipeline, stored } = await pipelines();
  const routes = [
    { repositories: ["acme/*"], rooms: ["!acme", "!all"] },
    { repositories: ["*/web"], rooms: ["!all"] },
  ];
  const source = { name: "app", kind: "git", rooms: ["!rest"], events: ["push"], routes };
  const causes = ["acme/web", "other/web", "other/app"].map((repository) => ({
    ...notice(repository),
    labels: { repository },
  }));
  const [{ rooms }] = await newPipeline().accept(source, [{ causes }]);
  expect(rooms).toEqual([["!acme", "!all"], ["!all"], ["!rest"]]);
  expect((await stored()).map(({ room }) => room)).toEqual(rooms.flat());
});
