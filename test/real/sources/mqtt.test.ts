import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { allConditions } from "../../../src/admin/conditions.ts";
import { readCauses } from "../../../src/index.ts";
import { checkBroker } from "../../../src/sources/device/mqtt/check.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { makeCertificates, startMosquitto } from "../support/mosquitto.ts";

const numbers = (from, count) => Array.from({ length: count }, (_, index) => from + index);
const valuesIn = (contents) =>
  contents
    .flatMap((content) => readCauses(content))
    .map(({ measurement }) => Object.values(measurement ?? {})[0]?.value);

/** The server in this process, with one source named home. */
async function subscriber(settings, more = {}) {
  const server = await startServer(
    { home: { kind: "mqtt", topics: "home/#", ...settings } },
    { server: { admin_token: "the-admin-token" }, ...more },
  );
  return Object.assign(server, {
    reaches: (wanted, name = "home") =>
      until(async () =>
        (await allConditions(server.services)).find(({ source, state }) => source === name && state === wanted),
      ),
    shown: async (path) =>
      JSON.stringify((await server.request("GET", path, undefined, { authorization: "Bearer the-admin-token" })).body),
    /** The values in the room, once the given one is the last. */
    upTo: (last) =>
      until(async () => {
        const values = valuesIn(await server.room());
        return values.at(-1) === last && values;
      }),
  });
}

test("1,000 numbered messages outlast kills of Causeway and a restart of the broker", async () => {
  const [stage, broker] = [await scene(), await startMosquitto()];
  const bridge = await startBridge(stage, { home: { kind: "mqtt", url: broker.url, topics: "home/#", bundle: true } });
  await bridge.logged("MQTT broker: connected");
  for (const round of numbers(0, 5)) {
    const before = broker.count("Received PUBACK");
    const publishing = broker.publish("home/meter/count", numbers(200 * round, 150).map(String));
    await until(() => broker.count("Received PUBACK") > before);
    await bridge.kill();
    await publishing;
    await broker.publish("home/meter/count", numbers(200 * round + 150, 50).map(String));
    if (round === 2) await broker.stop().then(broker.start);
    await bridge.start();
  }
  const values = await until(async () => {
    const seen = valuesIn(await stage.read());
    return seen.includes(999) && seen;
  }, 90_000);
  expect([...new Set(values)]).toEqual(numbers(0, 1000));

  const { code, output } = await bridge.cli(["check"]);
  expect([code, output]).toEqual([0, expect.stringContaining(`✓ Source home: connected to ${broker.url}`)]);
  expect(broker.count("already connected")).toBe(0);
  expect(await bridge.stop()).toBe(0);
});

test("a retained message is announced again only if it changed", async () => {
  const broker = await startMosquitto({ persistence: false });
  const retain = (payload) => broker.publish("home/door/latch", payload, { retain: true });
  await retain("open");
  const server = await subscriber({ url: broker.url });
  await server.upTo("open");
  const restartAndMark = async (mark) => {
    const before = broker.count("Sending SUBACK");
    await server.restart();
    await until(() => broker.count("Sending SUBACK") > before);
    await broker.publish("home/test/mark", String(mark));
    await server.upTo(mark);
  };
  await restartAndMark(1);
  await broker.publish("home/door/latch", "ajar");
  await server.upTo("ajar");
  await restartAndMark(2);
  await retain(["shut", "shut"]);
  await server.upTo("shut");
  await restartAndMark(3);

  await server.app.close();
  await broker.stop().then(broker.start);
  await retain("open");
  await server.start();
  expect(await server.upTo("open")).toEqual(["open", 1, "ajar", 2, "shut", "shut", 3, "open"]);
});

test("bad payloads are listed and block nothing, and large ones keep their place", async () => {
  const broker = await startMosquitto();
  const server = await subscriber({ url: broker.url }, { limits: { body: "100KB" } });
  await server.reaches("connected");
  const large = `{"level":${" ".repeat(50_000)}3}`;
  await broker.publish("home/a/level", [
    "1",
    "{",
    "2",
    Buffer.from([1, 2, 3]),
    large,
    "",
    "x".repeat(200_000),
    "4",
    "5",
  ]);
  expect(await server.upTo(5)).toEqual([1, 2, 3, 4, 5]);
  await until(async () => (await server.shown("/admin/requests")).match(/"refused"/g)?.length === 3);
  await until(() => broker.count("Received PUBACK") === 9);
});

test("a full queue holds messages back, and loses none", async () => {
  const broker = await startMosquitto();
  const server = await subscriber({ url: broker.url }, { limits: { waiting: 20 } });
  await server.reaches("connected");
  server.proxy.fault = () => "drop-reply";
  await broker.publish("home/a/level", numbers(0, 50).map(String));
  await server.reaches("held back");
  expect(broker.count("Received PUBACK")).toBeLessThanOrEqual((await server.stored()).length);
  server.proxy.fault = () => undefined;
  expect(await server.upTo(49)).toEqual(numbers(0, 50));
  await server.reaches("connected");
});

test("the connection follows the source, and the state follows the broker", async () => {
  const broker = await startMosquitto();
  const server = await subscriber({ url: broker.url });
  const { sources } = server.services;
  await server.reaches("connected");
  await sources.setPaused("home", true);
  await until(() => broker.count("Received DISCONNECT from causeway") === 1);
  await broker.publish("home/a/level", "1");
  await sources.setPaused("home", false);
  await server.upTo(1);

  await sources.reconfigure({ sources: { home: { ...server.config.sources.home, topics: ["shed/#"] } } });
  await until(() => broker.count("Sending UNSUBACK") === 1);
  await broker.publish("home/a/level", "2");
  await broker.publish("shed/a/level", "3");
  expect([await server.upTo(3), broker.count("Sending PUBLISH")]).toEqual([[1, 3], 2]);

  await broker.stop();
  await server.reaches("disconnected");
  expect(await server.shown("/metrics")).toMatch(/causeway_source_conditions\{[^}]*disconnected[^}]*\} 1/);
  await broker.start();
  await server.reaches("connected");
  await sources.reconfigure({ sources: {} });
  await until(() => broker.count("Received DISCONNECT from causeway") === 1);
});

test("two installations each get everything, under their own units, filters and alerts", async () => {
  const broker = await startMosquitto();
  const plain = await subscriber({ url: broker.url });
  const watching = await subscriber({
    url: broker.url,
    units: { temperature: "°C" },
    min_change: 5,
    alerts: { temperature: { below: 3 } },
    expect_every: "1s",
  });
  for (const server of [plain, watching]) await server.reaches("connected");
  await broker.publish("home/shed/temperature", ["10", "11", "2"]);
  expect(await plain.upTo(2)).toEqual([10, 11, 2]);
  await until(async () => (await watching.bodies()).length === 4);
  expect(await watching.bodies()).toEqual(
    ["10 °C", "2 °C", "below", "silent"].map((text) => expect.stringContaining(text)),
  );
});

test.each(["mqtt", "ws"])("%s with a password, which is shown nowhere", async (scheme) => {
  const folder = scratchFolder();
  execFileSync("mosquitto_passwd", ["-c", "-b", join(folder, "passwords"), "ada", "sesame/1"]);
  const second = [`protocol ${scheme === "ws" ? "websockets" : "mqtt"}`, "password_file passwords"];
  const broker = await startMosquitto({ folder, second });
  const at = `127.0.0.1:${broker.secondPort}`;
  const server = await subscriber({ url: `${scheme}://ada:sesame%2F1@${at}` });
  const wrong = {
    kind: "mqtt",
    url: `${scheme}://${at}`,
    username: "ada",
    password: "sesame/2",
    topics: "a",
    rooms: "!a:b",
  };
  const added = await server.services.sources.add("wrong", wrong);
  await server.reaches("connected");
  await server.reaches("login refused", "wrong");
  await expect(checkBroker(added)).rejects.toThrow("refused the login");
  await broker.publish("home/a/level", numbers(0, 50).map(String));
  expect(await server.upTo(49)).toEqual(numbers(0, 50));
  const shown = [
    JSON.stringify(server.logged),
    ...(await Promise.all(["/admin/sources", "/admin/status", "/metrics"].map(server.shown))),
  ].join();
  expect([shown.includes(at), shown.includes("sesame")]).toEqual([true, false]);
});

test.each(["mqtts", "wss"])("%s with a private authority and a client certificate", async (scheme) => {
  const folder = scratchFolder();
  makeCertificates(folder);
  const tls = ["cafile ca.pem", "certfile broker.pem", "keyfile broker.key", "require_certificate true"];
  const broker = await startMosquitto({
    folder,
    second: [`protocol ${scheme === "wss" ? "websockets" : "mqtt"}`, "allow_anonymous true", ...tls],
  });
  const [ca_file, cert_file, key_file] = ["ca.pem", "client.pem", "client.key"].map((name) => join(folder, name));
  const server = await subscriber({ url: `${scheme}://127.0.0.1:${broker.secondPort}`, ca_file, cert_file, key_file });
  await server.reaches("connected");
  await broker.publish("home/a/level", "7");
  expect(await server.upTo(7)).toEqual([7]);
  const source = server.services.sources.get("home");
  await expect(checkBroker({ ...source, ca_file: undefined })).rejects.toThrow(/certificate/);
  await expect(checkBroker({ ...source, cert_file: undefined, key_file: undefined })).rejects.toThrow(
    /certificate|closed|ECONNRESET|hang up/,
  );
  await expect(checkBroker({ ...source, key_file: join(folder, "none.key") })).rejects.toThrow("none.key");
});

test("a refused subscription shows, and the others work", async () => {
  const folder = scratchFolder();
  const plugin = execFileSync("dpkg", ["-L", "mosquitto"], { encoding: "utf8" }).match(/.*dynamic_security\.so/)[0];
  const security = {
    defaultACLAccess: { publishClientReceive: true, subscribe: false },
    roles: [{ rolename: "home", acls: [{ acltype: "subscribePattern", topic: "home/#", allow: true }] }],
    groups: [{ groupname: "all", roles: [{ rolename: "home" }] }],
    anonymousGroup: "all",
  };
  writeFileSync(join(folder, "security.json"), JSON.stringify(security));
  const broker = await startMosquitto({
    folder,
    second: ["allow_anonymous true", `plugin ${plugin}`, "plugin_opt_config_file security.json"],
  });
  const server = await subscriber({ url: `mqtt://127.0.0.1:${broker.secondPort}`, topics: ["vault/#", "home/#"] });
  expect(await server.reaches("subscription refused")).toMatchObject({
    well: false,
    reason: 'The broker refused the subscription to "vault/#".',
  });
  await expect(checkBroker(server.services.sources.get("home"))).rejects.toThrow('"vault/#"');
  await broker.publish("home/a/level", "7");
  expect(await server.upTo(7)).toEqual([7]);
});
