import { afterAll, beforeAll, expect, test } from "vitest";
import { readCauses } from "../../../src/index.ts";
import { VCS } from "../../support/constants.ts";
import { commit, fromGithub, push } from "../../support/pushes.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";
import { startSynapse } from "../support/synapse.ts";
import { User } from "../support/users.ts";

// The default limit lets 10 through and then one in five seconds.
const BURST = process.env.FULL ? 30 : 13;
const numbered = (count) => Array.from({ length: count }, (_, index) => `message ${index}`);

let synapse;
beforeAll(async () => {
  synapse = await startSynapse({ rc_message: undefined });
});
afterAll(() => synapse.stop());

test("under Synapse's default limit a burst all arrives, in order", async () => {
  const stage = await scene({}, synapse.url);
  const bridge = await startBridge(stage, { notes: { kind: "message" } });
  for (const text of numbered(BURST)) await bridge.post("/message/notes", text);
  expect(await stage.bodies(BURST, 170_000)).toEqual(numbered(BURST));
});

test("echo drops nothing under that limit", { timeout: 400_000 }, async () => {
  const stage = await scene({}, synapse.url);
  const bridge = await startListening(stage, {}, { effects: { echo: { rooms: [stage.room] } } });
  await bridge.kill();
  // The limit holds for the people too, so several share the talking.
  const texts = numbered(process.env.FULL ? 60 : 12);
  let speaker;
  for (const [index, text] of texts.entries()) {
    if (index % 6 === 0) {
      speaker = await User.register(synapse.url, "speaker");
      await speaker.join(stage.room);
    }
    await speaker.say(stage.room, text);
  }
  await bridge.start();
  expect(await stage.bodies(texts.length, 350_000)).toEqual(texts);
});

test("a commit overtakes 100 waiting readings within three sends", async () => {
  const stage = await scene({}, synapse.url);
  const bridge = await startBridge(stage, { app: { kind: "git" }, shed: { kind: "measurement" } });
  for (let value = 0; value < 115; value++) await bridge.post("/measurement/shed", { count: { value } });
  await until(async () => (await (await fetch(`${bridge.url}/readyz`)).json()).matrix === "rate_limited");
  const before = (await stage.read()).length;
  await bridge.post("/git/app", ...fromGithub(push([commit(1)])));
  await until(async () => (await stage.read()).some((content) => content[VCS]), 60_000);
  expect((await stage.read()).findIndex((content) => content[VCS]) - before).toBeLessThan(3);
});

test("with urgent_first, a ring behind 100 messages of its own source and of another is among the next two sends", async () => {
  const stage = await scene({}, synapse.url);
  const ops = { kind: "message", notify: stage.reader.id, urgent_first: true };
  const bridge = await startBridge(stage, { ops, busy: { kind: "message" } });
  for (const text of numbered(100)) for (const source of ["ops", "busy"]) await bridge.post(`/message/${source}`, text);
  await until(async () => (await (await fetch(`${bridge.url}/readyz`)).json()).matrix === "rate_limited");
  await bridge.post("/message/ops?urgent", "leak");
  const before = (await stage.read()).length;
  await until(async () => (await stage.bodies()).includes("leak"), 60_000);
  expect((await stage.bodies()).indexOf("leak") - before).toBeLessThan(2);
});

test("with bundles, a push of 20 commits is one event, and 200 requests' readings arrive in order in few", async () => {
  const stage = await scene({}, synapse.url);
  const bridge = await startBridge(stage, {
    app: { kind: "git", bundle: true },
    shed: { kind: "measurement", bundle: true },
  });
  const commits = numbered(20).map((name) => commit(name));
  await bridge.post("/git/app?wait=true", ...fromGithub(push(commits)));
  const pushed = (await stage.read(1)).map((content) => readCauses(content).map(({ vcs }) => vcs.id));
  expect(pushed).toEqual([commits.map(({ id }) => id)]);

  const values = [...Array(200).keys()];
  for (const value of values) await bridge.post("/measurement/shed", { count: { value } });
  const arrived = async () =>
    (await stage.read()).flatMap(readCauses).flatMap(({ measurement }) => measurement?.count.value ?? []);
  await until(async () => (await arrived()).includes(199), 120_000);
  expect(await arrived()).toEqual(values);
  expect((await stage.read()).length).toBeLessThan(25);
});
