import { randomBytes } from "node:crypto";
import { truncateSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { StandInHomeserver } from "../../../src/demo/homeserver.ts";
import { SECRET } from "../../support/constants.ts";
import { BAD_GATEWAY, faultProxy } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { smallDisk } from "../support/small-disk.ts";

const MB = 2 ** 20;
const FULL = { error: "storage_unavailable", message: "The database's disk is full. Send again later." };

/** For thousands of messages, which would take Synapse minutes. */
async function standInScene() {
  const homeserver = new StandInHomeserver();
  onTestFinished(() => homeserver.close());
  const bodies = (count) =>
    until(() => homeserver.events.length >= count && homeserver.events.map(({ content }) => content.body), 120_000);
  return { homeserver: await homeserver.listen(), bot: { token: homeserver.accessToken }, room: "!a:stand.in", bodies };
}

/** A server on a small disk, whose homeserver is down until `endOutage`. */
async function duringOutage(stage, megabytes, { start = true } = {}) {
  const disk = await smallDisk(megabytes);
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = () => BAD_GATEWAY;
  const settings = { database: disk.database, matrix: { homeserver: proxy.url } };
  const bridge = await startBridge(stage, { notes: { kind: "message" } }, settings, { command: disk.command, start });
  const send = async (body, query = "") => {
    const response = await fetch(`${bridge.url}/message/notes/${SECRET}${query}`, { method: "POST", body });
    return { status: response.status, body: await response.json() };
  };
  return {
    disk,
    bridge,
    send,
    sendFile: (name) => send(randomBytes(MB), `?filename=${name}`),
    readiness: async () => (await fetch(`${bridge.url}/readyz`)).json(),
    drop: () => disk.causeway("queue", "drop", "--all", "--state", "waiting", "--config", bridge.file),
    endOutage() {
      proxy.fault = () => undefined;
    },
  };
}

/** Sends numbered things until the disk is full, and gives the names of those that were accepted. */
async function untilRefused(send, prefix = "") {
  for (const accepted = []; ; accepted.push(prefix + accepted.length)) {
    const { status, body } = await send(prefix + accepted.length);
    if (status === 202) continue;
    expect([status, body]).toEqual([503, expect.objectContaining(FULL)]);
    return accepted;
  }
}

test("files that filled the disk are posted after a restart, and their space is given back", async () => {
  const stage = await scene();
  const { disk, bridge, send, sendFile, endOutage } = await duringOutage(stage, 24);
  const files = await untilRefused(sendFile, "file");
  const texts = await untilRefused((name) => send(`${name} ${"x".repeat(20_000)}`), "text");
  expect(files.length).toBeGreaterThan(17);
  endOutage();
  await bridge.crashAndRestart();
  const bodies = await stage.bodies(files.length + texts.length, 90_000);
  expect(bodies.map((body) => body.split(" ")[0])).toEqual([...files, ...texts]);
  await until(() => disk.freeBytes() > 17 * MB);
  expect((await sendFile("after")).status).toBe(202);
});

test("small messages that filled the disk all arrive, although each grows when it is posted", async () => {
  const stage = await standInScene();
  const { bridge, send, readiness, endOutage } = await duringOutage(stage, 3);
  const prefixes = ["a", "b", "c", "d", "e", "f", "g", "h"];
  const lists = await Promise.all(prefixes.map((prefix) => untilRefused(send, prefix)));
  expect(lists.flat().length).toBeGreaterThan(2000);
  expect(await readiness()).toMatchObject({ storage: "unwritable", reason: "The database's disk is full." });
  endOutage();
  await bridge.crashAndRestart();
  const bodies = await stage.bodies(lists.flat().length);
  expect(prefixes.map((prefix) => bodies.filter((body) => body.startsWith(prefix)))).toEqual(lists);
  await until(async () => (await send("after")).status === 202);
});

test.each(["beside the server", "with no server"])("a queue that filled the disk is dropped %s", async (how) => {
  const { disk, bridge, send, drop } = await duringOutage(await standInScene(), 8);
  const accepted = await untilRefused((name) => send(`${name} ${"x".repeat(5000)}`));
  if (how === "with no server") await bridge.stop();
  disk.fill();
  expect(await drop()).toEqual({ code: 0, output: `${accepted.length} messages dropped.\n` });
  if (how === "with no server") await bridge.start();
  await until(async () => (await send("after")).status === 202);
});

test("one message is dropped by its id on a full disk, and the others arrive", async () => {
  const stage = await standInScene();
  const { disk, bridge, send, endOutage } = await duringOutage(stage, 8);
  const accepted = await untilRefused((name) => send(`${name} ${"x".repeat(5000)}`));
  const queue = (...words) => disk.causeway("queue", ...words, "--config", bridge.file);
  await bridge.stop();
  disk.fill();
  const { id } = JSON.parse((await queue("list", "--json", "--limit", "2")).output.split("\n")[1]);
  expect(await queue("drop", id)).toEqual({ code: 0, output: "1 message dropped.\n" });
  endOutage();
  await bridge.start();
  const bodies = await stage.bodies(accepted.length - 1);
  expect(bodies.map((body) => body.split(" ")[0])).toEqual(accepted.filter((name) => name !== "1"));
});

test("refusing new messages gives up none of the space that the queue needs", async () => {
  const { disk, send } = await duringOutage(await standInScene(), 8);
  let least = Infinity;
  const watching = setInterval(() => (least = Math.min(least, disk.sizeOf("causeway.db.reserve"))));
  onTestFinished(() => clearInterval(watching));
  await untilRefused((name) => send(`${name} ${"x".repeat(5000)}`));
  for (let more = 0; more < 20; more++) expect((await send("x".repeat(50_000))).status).toBe(503);
  expect(least).toBeGreaterThanOrEqual((8 * MB) / 16);
  // The write-ahead file had about 1 MB, and was emptied. Only the alert about the full disk may have come since.
  expect(disk.sizeOf("causeway.db-wal")).toBeLessThan(MB / 8);
});

test("a queue is dropped although another program has got most of the reserve", async () => {
  const { disk, bridge, send, drop } = await duringOutage(await standInScene(), 8);
  const accepted = await untilRefused((name) => send(`${name} ${"x".repeat(5000)}`));
  await bridge.stop();
  truncateSync(disk.seen("causeway.db.reserve"), MB / 8);
  disk.fill();
  expect(await drop()).toEqual({ code: 0, output: `${accepted.length} messages dropped.\n` });
});

test.each(["stop", "kill"])(
  "after a %s, the queue drains although another program takes every free byte",
  async (end) => {
    const stage = await standInScene();
    const { disk, bridge, send, sendFile, readiness, endOutage } = await duringOutage(stage, 24);
    const names = Array.from({ length: 200 }, (_, index) => `note${index}`);
    for (const name of names) await send(name);
    await sendFile("file");
    await bridge[end]();
    disk.fill();
    await bridge.start();
    const filling = setInterval(disk.fill, 100);
    onTestFinished(() => clearInterval(filling));
    endOutage();
    expect(await stage.bodies(201)).toEqual([...names, "file"]);
    clearInterval(filling);
    disk.free();
    expect((await send("after")).status).toBe(202);
    await until(async () => (await readiness()).storage === "writable");
  },
);

test("on a small disk the write-ahead file stays small", async () => {
  const { disk, send } = await duringOutage(await standInScene(), 24);
  for (let index = 0; index < 500; index++) expect((await send(`note ${index}`)).status).toBe(202);
  expect(disk.sizeOf("causeway.db-wal")).toBeLessThan(2 * MB);
});

test("a file that doesn't fit is refused alone", async () => {
  const stage = await standInScene();
  const { send, endOutage } = await duringOutage(stage, 8);
  const answers = await Promise.all([send(randomBytes(6 * MB), "?filename=large"), send("small")]);
  expect([...answers, await send("after")].map(({ status }) => status)).toEqual([503, 202, 202]);
  endOutage();
  expect(await stage.bodies(2)).toEqual(["small", "after"]);
});

/** Fills the disk as the earlier releases did: with no reserve, and a write-ahead file of up to 40 MB. */
const JAM = `
  import { openStore } from "./dist/src/store/store.js";
  import { Transaction } from "./dist/src/store/transaction.js";
  const { driver } = await openStore(process.argv[1]);
  await driver.transaction((sql) => sql.all("PRAGMA wal_autocheckpoint = 10000"));
  const add = (index) => driver.transaction(async (sql) => {
    const [transaction, id] = [new Transaction(sql, 0), String(index)];
    const content = JSON.stringify({ msgtype: "m.text", body: id.padEnd(process.argv[2], ".") });
    const message = { id, source: "notes", room: "!a:stand.in", receivedAt: Date.now(), content };
    transaction.messages.add({ ...message, pending: null, replaceKey: null, options: null, fileSize: null, alerts: null });
    await transaction.flush();
  });
  let count = 0;
  while (await add(count).then(() => true, () => false)) count++;
  console.log(count);
  process.kill(process.pid, "SIGKILL");`;

/** Opens the database, and dies at the given call that changes a file. */
const CRASH = `
  import fs from "node:fs";
  import { openDriver } from "./dist/src/store/store.js";
  let calls = 0;
  for (const name of ["ftruncateSync", "renameSync", "rmSync", "writeSync"]) {
    const real = fs[name];
    fs[name] = (...args) => (++calls === Number(process.argv[2]) ? process.kill(process.pid, "SIGKILL") : real(...args));
  }
  await openDriver(process.argv[1]);`;

test.each([
  { length: 10, crashes: [] },
  { length: 30_000, crashes: [2, 4, 100, 700, 300, 300] },
])("a disk that was jammed with messages of $length bytes and no reserve drains", async ({ length, crashes }) => {
  const stage = await standInScene();
  const { disk, bridge, endOutage } = await duringOutage(stage, 8, { start: false });
  const run = (script, argument) => disk.node("--input-type=module", "-e", script, disk.database, String(argument));
  const count = Number((await run(JAM, length)).output);
  expect([count > 100, disk.freeBytes()]).toEqual([true, 0]);
  for (const call of crashes) expect(await run(CRASH, call)).toEqual({ code: null, output: "" });
  expect(disk.sizeOf("causeway.db-rescue") > 0).toBe(crashes.length > 0);
  endOutage();
  await bridge.start();
  const expected = Array.from({ length: count }, (_, index) => String(index).padEnd(length, "."));
  expect(await stage.bodies(count)).toEqual(expected);
  const check = 'console.log(new (require("libsql"))(process.argv[1]).prepare("PRAGMA integrity_check").pluck().all())';
  expect((await disk.node("-e", check, disk.database)).output).toBe("[ 'ok' ]\n");
});

test("in an encrypted room too, the queue drains on a disk that another program filled", async () => {
  const encryption = { type: "m.room.encryption", state_key: "", content: { algorithm: "m.megolm.v1.aes-sha2" } };
  const stage = await scene({ initial_state: [encryption] });
  const { disk, bridge, send, sendFile, endOutage } = await duringOutage(stage, 24);
  await send("text");
  await sendFile("file");
  disk.fill();
  endOutage();
  await bridge.crashAndRestart();
  expect(await stage.read(2)).toMatchObject([{ ciphertext: expect.any(String) }, { ciphertext: expect.any(String) }]);
});
