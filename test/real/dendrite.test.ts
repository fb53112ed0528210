import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readCauses } from "../../src/index.ts";
import { GEO, MEASUREMENT, MEASUREMENT_EXAMPLE, RDF, RDF_EXAMPLE, SECRET, VCS } from "../support/constants.ts";
import { BIN, launch } from "../support/process.ts";
import { BAD_GATEWAY, faultProxy, isSend } from "../support/proxy.ts";
import { commit, fromGithub, push } from "../support/pushes.ts";
import { until } from "../support/until.ts";
import { scene, startBridge, startListening } from "./support/bridge.ts";
import { startDendrite } from "./support/dendrite.ts";
import { encrypted, startNio } from "./support/nio.ts";

let dendrite: Awaited<ReturnType<typeof startDendrite>>;
beforeAll(async () => {
  dendrite = await startDendrite();
});
afterAll(() => dendrite?.stop());

test("each kind of cause arrives with its data, and tail prints each once", async () => {
  const stage = await scene({}, dendrite.url);
  const sources = { app: { kind: "git" }, shed: { kind: "measurement" }, van: { kind: "geo" }, links: { kind: "url" } };
  const bridge = await startBridge(stage, sources);
  await bridge.post("/geo/van?wait=true", { lat: 1, lon: 2 });
  await stage.read(1);
  const tail = launch(process.execPath, [BIN, "tail", stage.room, "--json", "--config", bridge.file]);
  await until(() => tail.output.includes("Waiting for causes"), 40_000);
  const ids = [];
  for (const request of [
    ["/git/app?wait=true", ...fromGithub(push([commit(1, { message: `Large\n\n${"é".repeat(100_000)}` })]))],
    ["/measurement/shed?wait=true", MEASUREMENT_EXAMPLE],
    ["/geo/van?wait=true", { lat: 52.5, lon: 13.4 }],
    ["/url/links?wait=true", RDF_EXAMPLE],
  ]) {
    ids.push(...(await bridge.post(...request)).body.ids);
    await until(() => tail.output.includes(ids.at(-1)));
  }
  expect((await stage.read(5)).slice(1)).toMatchObject([
    { [VCS]: { message: "Large" } },
    { [MEASUREMENT]: MEASUREMENT_EXAMPLE },
    { [GEO]: { coordinates: ["13.4", "52.5"] } },
    { [RDF]: RDF_EXAMPLE },
  ]);
  expect(tail.output.match(/^\{.*/gm).map((line) => JSON.parse(line).origin.id)).toEqual(ids);
});

test("an effect gets all of a gap in sync once, and nothing from before it", async () => {
  const stage = await scene({}, dendrite.url);
  const { reader, room, bot } = stage;
  const elsewhere = await reader.createRoom();
  await bot.join(elsewhere);
  await reader.say(room, "history");
  const bridge = await startListening(stage, {}, { effects: { echo: { rooms: [room, elsewhere] } } });
  await reader.say(room, "first");
  await stage.read(1);
  // The sync position is then no event of the room with the gap.
  await reader.say(elsewhere, "elsewhere");
  await reader.read(elsewhere, bot, 1);
  await bridge.stop();
  const texts = Array.from({ length: 60 }, (_, index) => `message ${index}`);
  for (const [index, text] of texts.entries()) {
    await reader.say(room, text);
    // Just before the 50 that a sync brings, a whole page of events that no effect asks for.
    for (let other = 0; index === 9 && other < 101; other++)
      await reader.call("PUT", `/rooms/${room}/send/org.example.other/${other}`, {});
  }
  await bridge.start();
  await stage.read(1 + texts.length);
  await reader.say(room, "last");
  await until(async () => (await stage.bodies()).includes("last"), 30_000);
  expect(await stage.bodies()).toEqual(["first", ...texts, "last"]);
});

test.each([
  ["a plain", {}],
  ["an encrypted", encrypted()],
])("in %s room, no kind of event is repeated after a lost reply and a restart", async (_kind, options) => {
  const stage = await scene(options, dendrite.url);
  const nio = options.initial_state && (await startNio(stage.reader));
  const proxy = await faultProxy(dendrite.url);
  const sources = {
    notes: { kind: "message" },
    edits: { kind: "message", follow_ups: "edit" },
    threads: { kind: "message", follow_ups: "thread" },
    shed: { kind: "measurement", bundle: true },
  };
  const bridge = await startBridge(stage, sources, { matrix: { homeserver: proxy.url } });
  for (const source of ["edits", "threads"]) await bridge.post(`/message/${source}?wait=true&about=x`, "first");

  // Each send arrives and loses its reply, and nothing more passes until Dendrite has forgotten it.
  const bytes = randomBytes(100_001);
  const headers = { authorization: `Bearer ${SECRET}` };
  const posts = [
    () => bridge.post("/message/notes", "plain"),
    () => bridge.post("/message/edits?about=x", "edit"),
    () => bridge.post("/message/threads?about=x", "reply"),
    () => bridge.post("/measurement/shed", [{ count: { value: 1 } }, { count: { value: 2 } }]),
    () => fetch(`${bridge.url}/message/notes?filename=data.bin`, { method: "POST", headers, body: bytes }),
  ];
  for (const [index, post] of posts.entries()) {
    const restarted = new Promise((resolve) => {
      proxy.fault = (request) => {
        if (!isSend(request)) return undefined;
        proxy.fault = () => restarted.then(() => undefined);
        resolve(stage.read(3 + index).then(() => dendrite.restart("SIGKILL")));
        return "drop-reply";
      };
    });
    await post();
    await restarted;
    await until(async () => /^0 waiting, 0 dead/m.test((await bridge.cli(["queue"])).output), 40_000);
  }

  const [first, root] = await stage.reader.events(stage.room, stage.bot);
  const contents = (nio ? await nio.read(stage, 7) : await stage.read(7)).slice(2);
  expect(contents).toMatchObject([
    { body: "plain" },
    { "m.new_content": { body: "edit" }, "m.relates_to": { rel_type: "m.replace", event_id: first.event_id } },
    { body: "reply", "m.relates_to": { rel_type: "m.thread", event_id: root.event_id } },
    { "causeway.earlier": [{}] },
    { msgtype: "m.file", info: { size: bytes.length } },
  ]);
  expect(readCauses(contents[3]).map(({ measurement }) => measurement.count.value)).toEqual([1, 2]);
  if (nio) expect(Buffer.from(await nio.call("download", contents[4].file), "base64").equals(bytes)).toBe(true);
});

test("a file that Dendrite fails to store waits, and keeps its place", async () => {
  const stage = await scene({}, dendrite.url);
  const bridge = await startBridge(stage, { notes: { kind: "message" } });
  const unblock = dendrite.blockUploads();
  try {
    await bridge.post("/message/notes?filename=report.txt", "contents");
    await bridge.post("/message/notes", "next");
    await bridge.logged("400 M_UNKNOWN: Failed to upload");
  } finally {
    unblock();
  }
  await until(async () => (await stage.bodies()).includes("next"), 30_000);
  expect(await stage.bodies()).toEqual(["report.txt", "next"]);
});

test("a file whose name starts with a tilde arrives under that name", async () => {
  const stage = await scene({}, dendrite.url);
  const bridge = await startBridge(stage, { notes: { kind: "message" } });
  for (const name of ["~draft.txt", "~~"]) await bridge.post(`/message/notes?filename=${name}`, "contents");
  await bridge.post("/message/notes?wait=true", "next");
  await until(async () => (await stage.bodies()).includes("next"));
  expect((await stage.read()).map(({ filename }) => filename)).toEqual(["~draft.txt", "~~", undefined]);
});

test("an effect reads and answers in an encrypted room", async () => {
  const stage = await scene(encrypted(), dendrite.url);
  await stage.bot.join(stage.room);
  const nio = await startNio(stage.reader);
  await startListening(stage, {}, { effects: { echo: true } });
  await nio.call("say", stage.room, "secret");
  expect(await nio.read(stage, 1)).toMatchObject([{ body: "secret" }]);
});

test("a ban is told from a missing invitation, and an upgrade is followed", async () => {
  const stage = await scene({}, dendrite.url);
  const { reader, room, bot } = stage;
  await reader.call("POST", `/rooms/${room}/ban`, { user_id: bot.id });
  const bridge = await startBridge(stage, { notes: { kind: "message" } });
  await bridge.logged(`Unban ${bot.id}`);
  await reader.call("POST", `/rooms/${room}/unban`, { user_id: bot.id });
  await bridge.post("/message/notes", "old");
  await stage.read(1);
  const { replacement_room } = await reader.call("POST", `/rooms/${room}/upgrade`, { new_version: "10" });
  await bridge.post("/message/notes", "new");
  expect(await reader.read(replacement_room, bot, 1)).toMatchObject([{ body: "new" }]);
});

test.each([
  ["causeway.probe", {}],
  ["m.room.member", { events_default: 50, events: { "m.room.message": 0 } }],
])("a send that a restart kept out is made again once %s has woken the room", async (type, powerLevels) => {
  const stage = await scene({ power_level_content_override: powerLevels }, dendrite.url);
  const proxy = await faultProxy(dendrite.url);
  const matrix = { homeserver: proxy.url, wait_after_restart: "2s" };
  const bridge = await startBridge(stage, { notes: { kind: "message" } }, { matrix });
  const failOnce = (meanwhile) => {
    proxy.fault = async (request) => {
      if (!isSend(request)) return undefined;
      proxy.fault = () => undefined;
      await meanwhile();
      return BAD_GATEWAY;
    };
  };
  failOnce(() => {});
  await bridge.post("/message/notes?wait=true", "no restart");
  expect(bridge.process.output).not.toContain("Dendrite has since forgotten");
  failOnce(dendrite.restart);
  await bridge.post("/message/notes", "restart");
  await bridge.logged("Dendrite has since forgotten its transactions");
  expect(await stage.bodies(2)).toEqual(["no restart", "restart"]);
  const { chunk } = await stage.reader.call("GET", `/rooms/${stage.room}/messages?dir=b&limit=3`);
  expect(chunk.map((event) => event.type)).toEqual(["m.room.message", type, "m.room.message"]);
});
