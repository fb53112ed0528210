import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { loadConfig } from "../../../src/config/load.ts";
import { SourceRegistry } from "../../../src/config/source-registry.ts";
import { openStore } from "../../../src/store/store.ts";
import { SECRET } from "../../support/constants.ts";
import { BAD_GATEWAY, faultProxy, isSend } from "../../support/proxy.ts";
import { seededRandom } from "../../support/random.ts";
import { relationFaults, textsIn } from "../../support/room-causes.ts";
import { until } from "../../support/until.ts";
import { scene } from "./bridge.ts";
import { encrypted, startNio } from "./nio.ts";

export const SIZE = process.env.FULL ? { causes: 2000, kills: 50 } : { causes: 160, kills: 5 };
export const PATIENCE_MS = process.env.FULL ? 1_500_000 : 600_000;
export const FLAWLESS = { lost: 0, repeated: 0, outOfOrder: 0, wronglyRelated: 0, wronglyRouted: 0, wrongFiles: 0 };

const topic = (index) => `topic ${index % 3}`;

/** Each source's settings, and which of its causes are about something, have a file or go to its second room. */
const SOURCES = {
  plain: {},
  muted: {},
  routed: {
    // Both routes take the causes whose number ends in 1.
    routes: (second) => [
      { match: { text: ["*1", "*3", "*5"] }, rooms: [second], bundle: true },
      { match: { text: ["*1", "*7", "*9"] }, rooms: [second] },
    ],
    isRouted: (index) => index % 2 === 1,
  },
  digests: { settings: { digest: "*/3 * * * * *" } },
  bundles: { settings: { bundle: true } },
  bursts: { settings: { bundle: true } },
  threads: { settings: { follow_ups: "thread" }, about: topic },
  edits: { settings: { follow_ups: "edit" }, about: (index) => topic(index >> 2) },
  files: { hasFile: () => true },
  mixed: {
    settings: { bundle: true, follow_ups: "thread" },
    about: (index) => (index % 5 < 2 ? topic(index) : undefined),
    hasFile: (index) => index % 4 === 1,
  },
};
const NAMES = Object.keys(SOURCES);

const roomsOf = (source, rooms) => [0, 1].map((offset) => rooms[(NAMES.indexOf(source) + offset) % rooms.length]);

/** As `textsIn`. A digest's own text is its summary, and it keeps its causes' texts beside that. */
function causeTextsIn(content) {
  const newest = content["causeway.digest"];
  return newest ? [...(content["causeway.earlier"] ?? []), newest].map(({ body }) => body) : textsIn(content);
}

/** Every tenth is larger than one part in the database. */
const fileOf = (text, index) => Buffer.alloc(index % 10 === 9 ? 300_000 : 1000 + index, `\0\u00ff${text}`, "latin1");

function causesOf(source, count) {
  const { settings, about, hasFile, isRouted } = SOURCES[source];
  return Array.from({ length: count }, (_, index) => {
    const text = `${source} ${index}`;
    const file = hasFile?.(index) ? fileOf(text, index) : undefined;
    return {
      source,
      index,
      text,
      about: about?.(index),
      as: settings?.follow_ups,
      file,
      isRouted: !!isRouted?.(index),
    };
  });
}

/** Rooms on any homeserver, and a proxy before it that loses answers and gives 502s. */
export async function faultyScene(homeserver, { isControl = false, isEncrypted = false, roomCount = 2 } = {}) {
  const roomOptions = isEncrypted ? encrypted() : {};
  const stage = await scene(roomOptions, homeserver);
  const rooms = [stage.room];
  while (rooms.length < roomCount) rooms.push(await stage.reader.createRoom(roomOptions));
  const nio = isEncrypted ? await startNio(stage.reader) : undefined;
  const proxy = await faultProxy(homeserver);
  const random = seededRandom();
  proxy.fault = (request) => {
    // The control takes away both defences: the search of the room, and the transaction id.
    if (isControl && request.path.includes("/messages?")) return { status: 200, body: { chunk: [] } };
    // It needs every lost answer to be a send's.
    if (!isSend(request) && (isControl || !request.path.includes("/upload"))) return undefined;
    if (isControl) request.path = request.path.replace(/[^/]+$/, randomUUID());
    const draw = random();
    return draw < 0.05 ? "drop-reply" : draw < 0.08 ? BAD_GATEWAY : undefined;
  };
  const sources = Object.fromEntries(
    NAMES.map((name) => {
      const { settings, routes } = SOURCES[name];
      const [first, second] = roomsOf(name, rooms);
      return [name, { kind: "message", rooms: [first], routes: routes?.(second), ...settings }];
    }),
  );
  return { stage, rooms, sources, settings: { matrix: { homeserver: proxy.url } }, proxy, nio };
}

async function isAccepted(bridge, { source, text, about, file }) {
  const form = new FormData();
  form.set("text", text);
  if (file) form.set("file", new Blob([file]), "data.bin");
  try {
    const response = await fetch(`${bridge.url}/message/${source}?${new URLSearchParams(about && { about })}`, {
      method: "POST",
      body: file ? form : text,
      headers: { authorization: `Bearer ${SECRET}`, "idempotency-key": text },
    });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}

/** The bot's events. With `nio`, each must be encrypted and open to it, and has its decrypted content. */
async function eventsIn({ stage, nio }, room) {
  const events = await stage.reader.events(room, stage.bot);
  if (!nio) return events;
  expect(events.filter(({ type }) => type !== "m.room.encrypted")).toEqual([]);
  const contents = await nio.call("decrypt", room, events);
  expect(events.filter((_event, index) => !contents[index])).toEqual([]);
  return events.map((event, index) => ({ ...event, content: contents[index] }));
}

async function download({ stage, nio }, { url, file }) {
  if (nio) return Buffer.from(file ? await nio.call("download", file) : "", "base64");
  if (!url) return Buffer.alloc(0);
  const { homeserver, token } = stage.reader;
  const response = await fetch(`${homeserver}/_matrix/client/v1/media/download/${url.slice("mxc://".length)}`, {
    headers: { authorization: `Bearer ${token}`, connection: "close" },
  });
  return Buffer.from(await response.arrayBuffer());
}

/** Compares the rooms with what was accepted. `seen` tells whether each kind of event occurred. */
async function judge(world, causes) {
  const events = [];
  for (const room of world.rooms) events.push(...(await eventsIn(world, room)));
  const byText = new Map(causes.map((cause) => [cause.text, cause]));
  const arrived = events.flatMap(({ content }) => causeTextsIn(content));
  const firsts = [...new Set(arrived)].flatMap((text) => byText.get(text) ?? []);
  const lanes = NAMES.flatMap((name) =>
    [false, true].map((side) => firsts.filter(({ source, isRouted }) => source === name && isRouted === side)),
  );
  const outOfOrder = lanes.flatMap((all) => all.filter(({ index }, place) => index < all[place - 1]?.index));
  const wronglyRouted = events.flatMap(({ content, room_id }) =>
    causeTextsIn(content)
      .flatMap((text) => byText.get(text) ?? [])
      .filter(({ source, isRouted }) => room_id !== roomsOf(source, world.rooms)[Number(isRouted)]),
  );
  let wrongFiles = 0;
  for (const { content } of events) {
    const file = byText.get(textsIn(content)[0])?.file;
    if (file && !file.equals(await download(world, content))) wrongFiles++;
  }
  const repeats = new Set(arrived.filter((text, place) => arrived.indexOf(text) !== place));
  for (const [place, { content, origin_server_ts }] of events.entries())
    if (causeTextsIn(content).some((text) => repeats.has(text)))
      console.log("Repeated:", causeTextsIn(content), { place, origin_server_ts });
  const arrivedOnce = new Set(firsts);
  for (const cause of causes) if (!arrivedOnce.has(cause)) console.log("Lost:", cause.text);
  const count = (matches) => events.filter(({ content }) => matches(content)).length;
  return {
    lost: causes.length - firsts.length,
    repeated: arrived.length - firsts.length,
    outOfOrder: outOfOrder.length,
    wronglyRelated: relationFaults(events, byText).length,
    wronglyRouted: wronglyRouted.length,
    wrongFiles,
    seen: {
      bundles: count((content) => content["causeway.earlier"]),
      digests: count((content) => content["causeway.digest"]),
      threadReplies: count((content) => content["m.relates_to"]?.rel_type === "m.thread"),
      edits: count((content) => content["m.new_content"]),
      files: count((content) => content.url ?? content.file),
    },
  };
}

/** Changes the mutes of the source `muted` through the database, as another replica would. Gives how much it held. */
function changeMutes({ file }, change) {
  const config = loadConfig(file);
  const attempt = async () => {
    const store = await openStore(config.database);
    try {
      const sources = new SourceRegistry(store, config);
      await sources.load();
      const held = await store.messages.list({ source: "muted", state: "held", limit: 10_000 });
      await change(sources);
      return { held: held.length };
    } finally {
      await store.close();
    }
  };
  // The database may be recovering from its crash.
  return until(() => attempt().catch((error) => console.log("Mutes not changed:", error.message)), 60_000);
}

const muting = (forMs) => (sources) => {
  const [{ rooms }, since] = [sources.get("muted"), Date.now()];
  return sources.mute("muted", { id: "run", rooms, by: "@run:example.org", since, until: since + forMs });
};

/** Posts as a careful sender does, each cause until it is answered, while `disturb` is called at random moments. */
export async function exercise(world, bridges, { causes, kills }, disturb, beforeJudging = async () => {}) {
  const { proxy } = world;
  const random = seededRandom();
  const deadline = Date.now() + PATIENCE_MS;
  const perSource = causes / NAMES.length;
  const bySource = NAMES.map((source) => causesOf(source, perSource));
  let [round, muted] = [0, 0];
  const send = async (ofSource) => {
    for (const cause of ofSource) {
      await until(() => cause.index < (perSource * (round + 1)) / (kills + 1), PATIENCE_MS);
      if (cause.source !== "bursts") await sleep(random() * 100);
      await until(() => isAccepted(bridges[Math.floor(random() * bridges.length)], cause), deadline - Date.now());
    }
  };
  const disturbAll = async () => {
    for (; round < kills; round++) {
      // Mostly in the middle of a send, and sometimes while the server starts or rests.
      const target = proxy.requests.length + random() * 60;
      await until(() => proxy.requests.length >= target, 500 + random() * 2500).catch(() => {});
      // A mute outlasts some kills, and is ended just before the next. The last mute runs out by itself.
      if (round % 3 === 2) muted += (await changeMutes(bridges[0], (sources) => sources.unmute("muted", ["run"]))).held;
      await disturb(round);
      const isLast = round === kills - 1;
      if (isLast || round % 3 === 2) await changeMutes(bridges[0], muting(isLast ? 2000 : PATIENCE_MS));
    }
  };
  await changeMutes(bridges[0], muting(PATIENCE_MS));
  await Promise.all([...bySource.map(send), disturbAll()]);
  await until(
    async () => /^0 waiting, \d+ dead/m.test((await bridges[0].cli(["queue", "--limit", "1"])).output),
    deadline - Date.now(),
  );
  await beforeJudging();
  const result = await judge(world, bySource.flat());
  result.seen.muted = muted;
  // A dead letter counts as lost, and the queue says why it died.
  if (result.lost > 0) console.log((await bridges[0].cli(["queue"])).output);
  console.log({ causes, kills, sends: proxy.requests.filter(isSend).length, ...result });
  return result;
}
