import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { alertmanagerBody } from "../../support/monitor-reports.ts";
import { BAD_GATEWAY, faultProxy, isSend, matrixError } from "../../support/proxy.ts";
import { startReceiver } from "../../support/receiver.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { startReplicas } from "../support/replicas.ts";

const ROOMS = [
  ["a plain", false],
  ["an encrypted", true],
];
const CARDS = { kind: "message", follow_ups: "card", urgent_first: true };
const isCardEdit = (request) => isSend(request) && request.body.includes("m.replace");
const drained = (bridge) => until(async () => /^0 waiting, 0 dead/m.test((await bridge.cli(["queue"])).output), 60_000);

/** A scene, and the words of each of the bot's events after the type of its relation. */
async function cardScene(isEncrypted) {
  const stage = await scene(isEncrypted ? encrypted() : {});
  const nio = isEncrypted && (await startNio(stage.reader));
  const timeline = async () => {
    const events = await stage.reader.events(stage.room, stage.bot);
    const contents = nio ? await nio.read(stage) : events.map(({ content }) => content);
    return contents.map((content, index) =>
      `${events[index].content["m.relates_to"]?.rel_type ?? ""} ${(content["m.new_content"] ?? content).body}`.trim(),
    );
  };
  return { ...stage, timeline };
}

test.each(ROOMS)(
  "in %s room, a card ends up true once, though its edit's answer is lost in a crash",
  async (_kind, isEncrypted) => {
    const stage = await cardScene(isEncrypted);
    const proxy = await faultProxy(stage.homeserver);
    proxy.fault = (request) => (isCardEdit(request) ? "drop-reply" : undefined);
    const sources = { ops: { ...CARDS, notify: stage.reader.id } };
    const bridge = await startBridge(stage, sources, { matrix: { homeserver: proxy.url } });
    for (const status of ["firing", "resolved"]) await bridge.post("/message/ops", alertmanagerBody(["Disk"], status));
    await until(() => proxy.requests.some(isCardEdit));
    await bridge.kill();
    await stage.read(3);
    // A new device has new transaction ids, so only a search of the room can prevent a repeat.
    bridge.configure(sources, { matrix: { access_token: (await stage.bot.logIn()).token } });
    await bridge.start().then(() => drained(bridge));

    const over = "✅ Disk is resolved after 60 s: It is bad";
    expect(await stage.timeline()).toEqual(["🔥 Disk: It is bad", `m.thread ${over}`, `m.replace ${over}`]);
    const [card, , edit] = await stage.reader.events(stage.room, stage.bot);
    expect(card.unsigned["m.relations"]["m.replace"].event_id).toBe(edit.event_id);
  },
);

test.each(ROOMS)(
  "in %s room, a restored backup repeats neither what went ahead nor a card's edit",
  async (_kind, isEncrypted) => {
    const stage = await cardScene(isEncrypted);
    const proxy = await faultProxy(stage.homeserver);
    proxy.fault = () => BAD_GATEWAY;
    const bridge = await startBridge(stage, { ops: { ...CARDS, bundle: true } }, { matrix: { homeserver: proxy.url } });
    const routine = Array.from({ length: 70 }, (_, index) => `routine ${index}`);
    for (const text of routine) await bridge.post("/message/ops", text);
    await bridge.post("/message/ops?about=door", "shut");
    for (const status of ["firing", "resolved"]) await bridge.post("/message/ops", alertmanagerBody(["Disk"], status));
    await bridge.post("/message/ops?about=door&urgent", "open");
    await bridge.stop();
    const [data, backup] = [join(bridge.folder, "data"), join(bridge.folder, "backup")];
    cpSync(data, backup, { recursive: true });

    // What goes ahead is posted, with the edit of the alert's card, and then the homeserver takes no more.
    const sends = () => proxy.requests.filter(isSend).length;
    proxy.fault = (request) => (isSend(request) && sends() > 5 ? matrixError(429, "M_LIMIT_EXCEEDED") : undefined);
    await bridge.start();
    await until(() => sends() > 5, 30_000).then(bridge.stop);
    rmSync(data, { recursive: true });
    cpSync(backup, data, { recursive: true });
    bridge.configure({ ops: CARDS }, { matrix: { access_token: (await stage.bot.logIn()).token } });
    await bridge.start().then(() => drained(bridge));

    expect((await stage.timeline()).map((line) => line.split(" Disk")[0])).toEqual([
      "🔥",
      "shut",
      "m.thread open",
      "m.thread ✅",
      "m.replace ✅",
      routine.join("\n"),
      "m.replace open",
    ]);
  },
);

test("neither an effect nor an endpoint gets a card's edit", async () => {
  const stage = await scene();
  const receiver = await startReceiver();
  const path = join(scratchFolder(), "listen.mjs");
  writeFileSync(
    path,
    `export default { name: "listen", trust: ["self"], setup: (on) => on.message(({ content }) => console.log("heard " + content.body + ".")) };`,
  );
  const effects = { forward: receiver.entry, modules: [{ path }] };
  const bridge = await startListening(stage, { ops: CARDS }, { effects });
  for (const text of "ab") await bridge.post("/message/ops?about=x", text);
  await stage.read(3);
  await bridge.post("/message/ops", "last");
  await bridge.logged("heard last.");
  expect([bridge.process.output.match(/(?<=^heard ).*(?=\.$)/gm), await receiver.bodies(3)]).toEqual([
    ["a", "b", "last"],
    ["a", "b", "last"],
  ]);
});

test("an edit that waits during a room's upgrade is left out, and the next follow-up is a card in the new room", async () => {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = (request) => (isCardEdit(request) ? BAD_GATEWAY : undefined);
  const bridge = await startBridge(stage, { ops: CARDS }, { matrix: { homeserver: proxy.url } });
  for (const text of "ab") await bridge.post("/message/ops?about=x", text);
  await until(() => proxy.requests.some(isCardEdit));
  const { replacement_room } = await stage.reader.call("POST", `/rooms/${stage.room}/upgrade`, { new_version: "12" });
  await drained(bridge);
  proxy.fault = () => undefined;
  for (const text of "cd") await bridge.post("/message/ops?about=x", text);
  const bodies = (await stage.reader.read(replacement_room, stage.bot, 3)).map(({ body }) => body);
  expect([await stage.bodies(), bodies]).toEqual([
    ["a", "b"],
    ["c", "d", "* d"],
  ]);
});

test("an urgent message that the other replica stores passes the leader's backlog", async () => {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = (request) =>
    isSend(request) ? matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 100 }) : undefined;
  const sources = { ops: CARDS, busy: { kind: "message" } };
  const { leader, other } = await startReplicas(stage, sources, { matrix: { homeserver: proxy.url } });
  const first = await leader();
  await first.post("/message/busy", "busy");
  await first.post("/message/ops", "routine");
  await first.post("/message/ops?about=door", "shut");
  await other(first).post("/message/ops?about=door&urgent", "open");
  await until(() => proxy.requests.some((request) => isSend(request) && request.body.includes("shut")));
  proxy.fault = () => undefined;
  expect(await stage.bodies(5)).toEqual(["shut", "open", "busy", "routine", "* open"]);
});
