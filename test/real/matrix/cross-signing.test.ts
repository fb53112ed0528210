import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { causeway } from "../../support/process.ts";
import { BAD_GATEWAY, faultProxy, isSend, matrixError } from "../../support/proxy.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { PASSWORD } from "../support/users.ts";

const NOTES = { notes: { kind: "message" } };
const [IDENTITY, SIGNATURE] = ["/keys/device_signing/upload", "/keys/signatures/upload"];
const keysOf = ({ bot }) => bot.call("POST", "/keys/query", { device_keys: { [bot.id]: [] } });

async function isSigned(stage) {
  const { id, deviceId } = stage.bot;
  const { device_keys, self_signing_keys } = await keysOf(stage);
  const [selfSigning] = Object.keys(self_signing_keys[id]?.keys ?? {});
  return selfSigning in device_keys[id][deviceId].signatures[id];
}

test.each([
  [IDENTITY, "a 502", BAD_GATEWAY],
  [IDENTITY, "a 429", matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 200 })],
  [IDENTITY, "a lost answer", "drop-reply"],
  [SIGNATURE, "a 500", matrixError(500, "M_UNKNOWN")],
  [SIGNATURE, "a cut connection", "cut"],
])("after %s meets %s, the device is signed before the first message", async (step, _name, fault) => {
  const stage = await scene(encrypted());
  const proxy = await faultProxy(stage.homeserver);
  const faults = [fault];
  let wasSigned = false;
  proxy.fault = async (request) => {
    if (isSend(request)) wasSigned = await isSigned(stage);
    return request.path.endsWith(step) ? faults.pop() : undefined;
  };
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } });
  await bridge.post("/message/notes", "first");
  await until(() => proxy.requests.some(isSend));
  await until(() => wasSigned);
  expect([faults, bridge.process.output.includes("not cross-signed")]).toEqual([[], false]);
});

test("a long outage of signing holds no message back, and the device is signed afterwards without one", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const proxy = await faultProxy(stage.homeserver);
  proxy.fault = ({ path }) => (path.endsWith(IDENTITY) ? BAD_GATEWAY : undefined);
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } });
  await bridge.post("/message/notes", "unsigned");
  await nio.read(stage, 1);
  expect(await isSigned(stage)).toBe(false);
  proxy.fault = () => undefined;
  let nudges = 0;
  await until(async () => {
    // This ends the bot's wait for a sync, which would otherwise take half a minute.
    await stage.reader.call("PUT", `/sendToDevice/test.nudge/${nudges++}`, {
      messages: { [stage.bot.id]: { "*": {} } },
    });
    return isSigned(stage);
  });
  await bridge.post("/message/notes", "signed");
  expect((await nio.read(stage, 2)).map(({ body }) => body)).toEqual(["unsigned", "signed"]);
  expect(bridge.process.output.match(/not cross-signed/g)).toHaveLength(1);
});

test.each(["password", "token"])("an init by %s that can't post makes no identity, and the next signs", async (way) => {
  const stage = await scene({ ...encrypted(), power_level_content_override: { events_default: 50 } });
  const { homeserver, bot, reader, room } = stage;
  const nio = await startNio(reader);
  const cwd = scratchFolder();
  const flags = ["--homeserver", homeserver, "--user", bot.id, "--room", room];
  const init = () =>
    way === "token"
      ? causeway(["init", ...flags, "--token"], { cwd, env: { MATRIX_TOKEN: bot.token } })
      : causeway(["init", ...flags], { cwd, env: { MATRIX_PASSWORD: PASSWORD } });
  expect([await init(), (await keysOf(stage)).master_keys]).toEqual([
    { code: 1, output: expect.stringContaining("M_FORBIDDEN") },
    {},
  ]);
  const levels = `/rooms/${room}/state/m.room.power_levels`;
  await reader.call("PUT", levels, { ...(await reader.call("GET", levels)), events_default: 0 });
  expect(await init()).toMatchObject({ code: 0 });
  expect(await causeway(["check"], { cwd })).toEqual({ code: 0, output: expect.stringContaining("is cross-signed") });
  expect((await nio.read(stage, 1))[0].body).toBe("Causeway is set up, and will post here.");
  expect(readdirSync(join(cwd, "data")).join()).not.toContain("unfinished");
});
