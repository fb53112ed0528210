import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Account } from "../../../src/matrix/account.ts";
import { Dispatcher } from "../../../src/outbox/dispatcher.ts";
import { Traffic } from "../../../src/outbox/traffic.ts";
import { openStore } from "../../../src/store/store.ts";
import { BAD_GATEWAY, faultProxy } from "../../support/proxy.ts";
import { textsIn } from "../../support/room-causes.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { startSynapse } from "../support/synapse.ts";

let synapse;
beforeAll(async () => {
  synapse = await startSynapse({ modules: [{ module: "word_checker.WordChecker", config: { word: "lottery" } }] });
});
afterAll(() => synapse.stop());

/** Queues the texts with the real server, and sends them from this process, without the pauses between tries. */
async function deliver(stage, texts, source = {}) {
  const offline = await faultProxy(synapse.url);
  offline.fault = () => BAD_GATEWAY;
  const bridge = await startBridge(
    stage,
    { notes: { kind: "message", ...source } },
    { matrix: { homeserver: offline.url } },
  );
  for (const text of texts) await bridge.post("/message/notes", text);
  await bridge.stop();
  const store = await openStore(join(bridge.folder, "data/causeway.db"));
  const account = new Account({ homeserver: synapse.url, access_token: stage.bot.token }, store);
  const [traffic, failures] = [new Traffic(), []];
  traffic.on("failed", (_lane, failure) => failures.push(failure));
  const dispatcher = new Dispatcher({ store, traffic, sender: account.sender, backoff: () => 1 });
  onTestFinished(async () => {
    await dispatcher.stop();
    await account.close();
    await store.close();
  });
  await dispatcher.scan();
  return { failures, inState: (state) => store.messages.list({ state, limit: 100, oldestFirst: true }) };
}

test.each([
  ["one message", ["one", "lottery", "two", "three"], {}],
  ["three messages in a row", ["lottery 1", "lottery 2", "lottery 3", "one"], {}],
  ["one message of a bundle", ["one", "lottery", "two", "three"], { bundle: true }],
])("when a spam checker refuses %s, the source goes on", async (_name, texts, source) => {
  const stage = await scene({}, synapse.url);
  const { inState } = await deliver(stage, texts, source);
  await until(async () => (await inState("waiting")).length === 0, 60_000);
  const isRefused = (text) => text.includes("lottery");
  expect((await stage.read()).flatMap(textsIn)).toEqual(texts.filter((text) => !isRefused(text)));
  expect((await inState("dead")).map(({ content, reason }) => [JSON.parse(content).body, reason])).toEqual(
    texts.filter(isRefused).map((text) => [text, expect.stringMatching(/8 times.*spam checker.*403 M_FORBIDDEN/)]),
  );
});

test("a bot that lacks the power to post loses nothing to the dead letters", async () => {
  const stage = await scene({ power_level_content_override: { events_default: 50 } }, synapse.url);
  const { failures, inState } = await deliver(stage, ["one", "two"]);
  await until(() => failures.length > 20, 60_000);
  expect([(await inState("waiting")).length, await inState("dead")]).toEqual([2, []]);
});
