import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import bs58 from "bs58";
import { expect, test } from "vitest";
import { CRON, GEO, MEASUREMENT, MEASUREMENT_EXAMPLE, ORIGIN, RDF, RDF_EXAMPLE, VCS } from "../../support/constants.ts";
import { BIN, launch } from "../../support/process.ts";
import { BAD_GATEWAY, faultProxy, isSend, matrixError } from "../../support/proxy.ts";
import { commit, fromGithub, push } from "../../support/pushes.ts";
import { seededRandom } from "../../support/random.ts";
import { until } from "../../support/until.ts";
import { killAfterLostAnswer, scene, startBridge, startListening } from "../support/bridge.ts";
import { ENCRYPTION, encrypted, startNio } from "../support/nio.ts";
import { startReplicas } from "../support/replicas.ts";
import { PASSWORD, User } from "../support/users.ts";

const NOTES = { notes: { kind: "message" } };
const bodiesOf = (contents) => contents.map((content) => content?.body);
const keysOf = ({ bot }) => bot.call("POST", "/keys/query", { device_keys: { [bot.id]: [] } });

async function isCrossSigned(stage, deviceId = stage.bot.deviceId) {
  const { device_keys, self_signing_keys } = await keysOf(stage);
  const [selfSigning] = Object.keys(self_signing_keys[stage.bot.id]?.keys ?? {});
  return selfSigning in device_keys[stage.bot.id][deviceId].signatures[stage.bot.id];
}

test("matrix-nio decrypts all five kinds, the largest message, and the reply to its encrypted command", async () => {
  const stage = await scene({ ...encrypted(), room_version: "12" });
  await stage.bot.join(stage.room);
  const nio = await startNio(stage.reader);
  const sources = { app: { kind: "git" }, shed: { kind: "measurement" }, van: { kind: "geo" }, links: { kind: "url" } };
  const bridge = await startListening(stage, sources, { matrix: { admins: [stage.reader.id] } });
  await bridge.post(
    "/git/app?wait=true",
    ...fromGithub(push([commit(1, { message: `Large\n\n${"é".repeat(100_000)}` })])),
  );
  await bridge.post("/measurement/shed?wait=true", MEASUREMENT_EXAMPLE);
  await bridge.post("/geo/van?wait=true", { lat: 52.5, lon: 13.4 });
  await bridge.post("/url/links?wait=true", RDF_EXAMPLE);
  await nio.call("say", stage.room, '!cause cron beat "* * * * * *"');

  const [large, reading, location, link, ...rest] = await nio.read(stage, 6);
  expect([large[VCS].message, large[ORIGIN].truncated, Buffer.byteLength(JSON.stringify(large)) > 46_900]).toEqual([
    "Large",
    true,
    true,
  ]);
  expect([reading[MEASUREMENT], location[GEO], link[RDF]]).toEqual([
    MEASUREMENT_EXAMPLE,
    { type: "Point", coordinates: ["13.4", "52.5"] },
    RDF_EXAMPLE,
  ]);
  expect(rest).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ body: expect.stringMatching(/^beat runs next/) }),
      expect.objectContaining({ [CRON]: expect.anything() }),
    ]),
  );
  expect(await isCrossSigned(stage)).toBe(true);
  const { device_one_time_keys_count, device_unused_fallback_key_types } = await stage.bot.call("GET", "/sync");
  expect([device_one_time_keys_count.signed_curve25519 >= 49, device_unused_fallback_key_types]).toEqual([
    true,
    ["signed_curve25519"],
  ]);
});

test("across 20 kill -9s everything is decrypted once, and a retry is the same ciphertext", {
  timeout: 400_000,
}, async () => {
  const stage = await scene(encrypted({ rotation_period_msgs: 7 }));
  const nio = await startNio(stage.reader);
  const proxy = await faultProxy(stage.homeserver);
  const random = seededRandom();
  // Only a send that never arrived is made again.
  proxy.fault = (request) => {
    const draw = isSend(request) ? random() : 1;
    return draw < 0.1 ? "cut" : draw < 0.2 ? "drop-reply" : undefined;
  };
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } });
  const texts = [];
  for (let kills = 0; kills < 20; kills++) {
    const target = proxy.requests.length + 1 + random() * 30;
    for (let each = 0; each < 3; each++)
      await bridge.post("/message/notes", texts[texts.push(`message ${texts.length}`) - 1]);
    await until(() => proxy.requests.length >= target, 4000).catch(() => {});
    await bridge.crashAndRestart();
  }
  // matrix-nio refuses a message index that it has seen in another event.
  expect(bodiesOf(await nio.read(stage, texts.length))).toEqual(texts);
  const sends = proxy.requests.filter(isSend);
  expect([sends.length > texts.length, new Set(sends.map(({ body }) => body)).size]).toEqual([true, texts.length]);
  expect(new Set((await stage.read()).map(({ session_id }) => session_id)).size).toBeGreaterThanOrEqual(
    texts.length / 7,
  );
});

test("after a failover, the other replica goes on with the same keys", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const { leader, other } = await startReplicas(stage, NOTES, { effects: { echo: true } });
  const first = await leader();
  await first.post("/message/notes?wait=true", "before");
  await first.logged("Following the rooms");
  await first.kill();
  await other(first).post("/message/notes", "after");
  await stage.read(2);
  await nio.call("say", stage.room, "echoed");
  expect(bodiesOf(await nio.read(stage, 3))).toEqual(["before", "after", "echoed"]);
  expect(new Set((await stage.read()).map(({ session_id }) => session_id)).size).toBe(1);
});

test("a device added later decrypts new messages, and a member who left gets no key for them", async () => {
  const stage = await scene(encrypted());
  const leaver = await User.register(stage.homeserver, "leaver");
  await leaver.join(stage.room);
  const leaversNio = await startNio(leaver);
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes?wait=true", "one");
  const later = await startNio(await stage.reader.logIn());
  await bridge.post("/message/notes?wait=true", "two");
  await leaver.call("POST", `/rooms/${stage.room}/leave`, {});
  await bridge.post("/message/notes?wait=true", "three");
  expect(bodiesOf(await later.read(stage, 3))).toEqual([undefined, "two", "three"]);
  expect(bodiesOf(await leaversNio.read(stage, 3))).toEqual(["one", "two", undefined]);
});

test.each([
  ["a member who joins during 429s", matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 200 }), "member"],
  ["a device that logs in during 429s", matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 200 }), "device"],
  ["a member who joins during 502s", BAD_GATEWAY, "member"],
])("%s can decrypt the message that waited", async (_name, answer, newcomer) => {
  const stage = await scene(encrypted());
  const proxy = await faultProxy(stage.homeserver);
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } });
  proxy.fault = (request) => (isSend(request) ? answer : undefined);
  await bridge.post("/message/notes", "held up");
  await until(() => proxy.requests.some(isSend));
  const user = newcomer === "device" ? await stage.reader.logIn() : await User.register(stage.homeserver, "late");
  await user.join(stage.room);
  const nio = await startNio(user);
  // A try that was encrypted before the newcomer had keys may be on its way.
  const tries = proxy.requests.filter(isSend).length;
  await until(() => proxy.requests.filter(isSend).length > tries, 40_000);
  proxy.fault = () => undefined;
  expect(bodiesOf(await nio.read(stage, 1))).toEqual(["held up"]);
});

test("the largest bundles fit an encrypted event with the marks of all their messages", async () => {
  const stage = await scene({ ...encrypted(), room_version: "10" });
  const nio = await startNio(stage.reader);
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = () => BAD_GATEWAY;
  const bridge = await startBridge(
    stage,
    { notes: { kind: "message", bundle: true } },
    { matrix: { homeserver: proxy.url } },
  );
  await Promise.all(Array.from({ length: 400 }, () => bridge.post("/message/notes", "x")));
  proxy.fault = () => undefined;
  await bridge.post("/message/notes", "x");
  await until(async () => /^0 waiting/m.test((await bridge.cli(["queue", "--limit", "1"])).output), 60_000);
  const contents = await nio.read(stage);
  const sends = proxy.requests.filter(isSend);
  expect([bodiesOf(contents).join("\n").split("\n").length, sends.length]).toEqual([401, contents.length]);
  expect(sends[0].body.length).toBeGreaterThan(62_000);
  expect(sends[0].body.length).toBeLessThan(63_500);
});

test("in a room too large to read whole or look up, encryption is noticed, and so is a new device", async () => {
  const stage = await scene();
  const nio = await startNio(stage.reader);
  for (let count = 0; count < 50; count++) await (await User.register(stage.homeserver, "member")).join(stage.room);
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes?wait=true", "plain");
  await stage.reader.call("PUT", `/rooms/${stage.room}/state/m.room.encryption/`, ENCRYPTION);
  await bridge.post("/message/notes", "secret");
  expect(bodiesOf(await nio.read(stage, 2))).toEqual(["secret"]);
  await bridge.logged("Following the rooms");
  const later = await startNio(await stage.reader.logIn());
  await until(async () => {
    await bridge.post("/message/notes?wait=true", "for the new device");
    return (await later.read(stage, 3)).at(-1);
  });
});

test("a room key is rotated when the room's period has passed", async () => {
  const stage = await scene(encrypted({ rotation_period_ms: 3 * 3_600_000 }));
  const command = [];
  const bridge = await startBridge(stage, NOTES, {}, { command, start: false });
  for (const hours of [0, 2, 4]) {
    const clock = `data:text/javascript,const { now } = Date; Date.now = () => now() + ${hours} * 3600000`;
    command.splice(0, Infinity, process.execPath, "--import", clock, BIN);
    await bridge.start();
    await bridge.post("/message/notes?wait=true", `after ${hours} hours`);
    await bridge.stop();
  }
  const [first, second, third] = (await stage.read(3)).map(({ session_id }) => session_id);
  expect([second === first, third === first]).toEqual([true, false]);
});

test("one-time keys that others have claimed are stocked again", async () => {
  const stage = await scene(encrypted());
  const { bot, reader } = stage;
  const bridge = await startListening(stage, NOTES);
  await bridge.stop();
  const stock = async () => (await bot.call("POST", "/keys/upload", {})).one_time_key_counts.signed_curve25519;
  const full = await stock();
  const claim = { one_time_keys: { [bot.id]: { [bot.deviceId]: "signed_curve25519" } } };
  for (let count = 0; count < 40; count++) await reader.call("POST", "/keys/claim", claim);
  expect(await stock()).toBe(full - 40);
  await bridge.start();
  await until(async () => (await stock()) === full);
});

test("an encrypted send whose answer was lost is not repeated from a new device", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const { bridge } = await killAfterLostAnswer(stage);
  bridge.configure(NOTES, { matrix: { access_token: (await stage.bot.logIn()).token } });
  await bridge.start();
  await bridge.post("/message/notes?wait=true", "three");
  expect(bodiesOf(await nio.read(stage, 3))).toEqual(["one", "two", "three"]);
});

test("a new secret is encrypted for an admin who can decrypt", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  await bot.join(room);
  const nio = await startNio(reader);
  const bridge = await startListening(stage, {}, { matrix: { admins: [reader.id] } });
  await reader.say(room, "!cause add message notes");
  await stage.read(1);
  const [direct] = Object.keys((await reader.call("GET", "/sync")).rooms.invite);
  await reader.join(direct);
  const [secret] = /\w+$/.exec((await nio.read({ bot, reader, room: direct }, 1))[0].body);
  expect((await bridge.post("/message/notes", "in", { authorization: `Bearer ${secret}` })).status).toBe(202);
});

test.each(["while it runs", "while messages wait", "while it is down"])(
  "nothing plain follows once encryption is turned on %s",
  async (when) => {
    const stage = await scene();
    const nio = await startNio(stage.reader);
    const proxy = await faultProxy(stage.homeserver);
    const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } });
    await bridge.post("/message/notes?wait=true", "plain");
    expect(proxy.requests.filter(({ path }) => path.includes("/keys/"))).toEqual([]);
    if (when !== "while it runs") {
      proxy.fault = () => "cut";
      await bridge.post("/message/notes", "secret");
    }
    if (when === "while it is down") await bridge.kill();
    await stage.reader.call("PUT", `/rooms/${stage.room}/state/m.room.encryption/`, ENCRYPTION);
    proxy.fault = () => undefined;
    if (when === "while it is down") await bridge.start();
    if (when === "while it runs") await bridge.post("/message/notes", "secret");
    expect(bodiesOf(await nio.read(stage, 2))).toEqual(["secret"]);
    expect((await stage.reader.events(stage.room, stage.bot)).map(({ type }) => type)).toEqual([
      "m.room.message",
      "m.room.encrypted",
    ]);
  },
);

test("an event whose key comes late is handled when it comes, also after a restart", async () => {
  const stage = await scene(encrypted());
  await stage.bot.join(stage.room);
  const held = [];
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = (request) =>
    request.path.includes("/sendToDevice/") && held.push(request)
      ? { status: 200, body: {}, headers: { "content-type": "application/json" } }
      : undefined;
  const nio = await startNio(stage.reader, { homeserver: proxy.url });
  const bridge = await startListening(stage, {}, { effects: { echo: true } });
  await nio.call("say", stage.room, "locked");
  await stage.reader.say(stage.room, "open");
  expect(bodiesOf(await nio.read(stage, 1))).toEqual(["open"]);
  await bridge.crashAndRestart();
  await bridge.logged("Following the rooms");
  for (const { path, body } of held)
    await stage.reader.call("PUT", path.replace(/^.*\/v3|\?.*/g, ""), JSON.parse(body));
  // The key is shared once more from here on, and matrix-nio lets that copy replace the one for the first message.
  expect(bodiesOf(await nio.read(stage, 2)).slice(1)).toEqual(["locked"]);
});

test("a token whose device has another client's keys is refused, and they stay", async () => {
  const stage = await scene(encrypted());
  await startNio(stage.bot);
  const before = await keysOf(stage);
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes", "waits");
  await bridge.logged("causeway login");
  expect([await keysOf(stage), await stage.read()]).toEqual([before, []]);
});

test("an existing identity is never reset, and signs the device once the recovery key is there", async () => {
  const stage = await scene(encrypted());
  const { bot } = stage;
  const { upload, secret, storage_key } = await (await startNio(bot, { publish: false })).call("make_identity");
  await bot.call("POST", "/keys/device_signing/upload", upload);
  await bot.call("PUT", `/user/${bot.id}/account_data/m.cross_signing.self_signing`, secret);
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes?wait=true", "unsigned");
  await bridge.logged("matrix.recovery_key");
  expect(await isCrossSigned(stage)).toBe(false);

  const bytes = [0x8b, 0x01, ...storage_key];
  bridge.configure(NOTES, {
    matrix: {
      recovery_key: bs58.encode([...bytes, bytes.reduce((parity, byte) => parity ^ byte)]).replace(/.{4}/g, "$& "),
    },
  });
  await bridge.crashAndRestart();
  await bridge.post("/message/notes?wait=true", "signed");
  expect([await isCrossSigned(stage), (await keysOf(stage)).master_keys[bot.id].keys]).toEqual([
    true,
    upload.master_key.keys,
  ]);
});

test("a new device takes over the identity and may add a passphrase, without which its keys stay shut", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes?wait=true", "old device");
  await bridge.stop();
  const withPassphrase = (key_passphrase) =>
    bridge.configure(NOTES, { matrix: { access_token: undefined, key_passphrase } });
  withPassphrase("right");
  const { output } = await bridge.cli(["login", "--new-device", "--user", stage.bot.id], { input: `${PASSWORD}\n` });
  await bridge.start();
  await bridge.post("/message/notes?wait=true", "new device");
  expect(await isCrossSigned(stage, /device (\w+)/.exec(output)[1])).toBe(true);

  withPassphrase("wrong");
  await bridge.crashAndRestart();
  await bridge.post("/message/notes", "waits");
  await bridge.logged("key_passphrase doesn't open");
  withPassphrase("right");
  await bridge.crashAndRestart();
  expect(bodiesOf(await nio.read(stage, 3))).toEqual(["old device", "new device", "waits"]);
  expect(
    readdirSync(join(bridge.folder, "data")).some((file) =>
      readFileSync(join(bridge.folder, "data", file)).includes("right"),
    ),
  ).toBe(false);
});

test("tail decrypts on a device of its own, which it removes again", async () => {
  const stage = await scene(encrypted());
  const bridge = await startBridge(stage, NOTES);
  await bridge.post("/message/notes?wait=true", "earlier");
  const tail = launch(process.execPath, [BIN, "tail", stage.room, "--config", bridge.file], {
    env: { MATRIX_PASSWORD: PASSWORD },
  });
  await until(() => tail.output.includes("Waiting"), 30_000);
  await bridge.post("/message/notes", "for tail");
  await until(() => tail.output.includes(`${stage.bot.id}: for tail`));
  tail.child.kill("SIGINT");
  expect([await tail.exited, (await stage.bot.call("GET", "/devices")).devices.length]).toEqual([0, 1]);
});
