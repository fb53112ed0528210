import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../src/basics/time.ts";
import { ORIGIN } from "../../support/constants.ts";
import { faultProxy, isSend, matrixError } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { movableClock } from "../support/clock.ts";
import { ENCRYPTION, startNio } from "../support/nio.ts";

const NOTES = { notes: { kind: "message" }, other: { kind: "message" } };

async function behindProxy(offsetMs = 0) {
  const stage = await scene();
  const [proxy, clock] = [await faultProxy(stage.homeserver), movableClock(offsetMs)];
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url } }, clock);
  return { stage, proxy, clock, bridge };
}

test("after the clock is set back, a room that turns encryption on gets no plain text", async () => {
  const { stage, clock, bridge } = await behindProxy();
  const nio = await startNio(stage.reader);
  await bridge.post("/message/notes?wait=true", "plain");
  clock.set(-10 * MINUTE_MS);
  await stage.reader.call("PUT", `/rooms/${stage.room}/state/m.room.encryption/`, ENCRYPTION);
  await bridge.post("/message/notes", "secret");
  const [secret] = await nio.read(stage, 2);
  expect(await stage.bodies()).toEqual(["plain", undefined]);
  expect(secret.body).toBe("secret");
  expect(Date.now() - secret[ORIGIN].received_at).toBeGreaterThan(9 * MINUTE_MS);
});

test.each([
  ["back", -HOUR_MS],
  ["ahead", DAY_MS],
])("a 429's pause lasts as long as told when the clock is set %s", async (_name, offsetMs) => {
  const { stage, proxy, clock, bridge } = await behindProxy();
  const faults = [matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 2000 })];
  proxy.fault = (request) => (isSend(request) ? faults.pop() : undefined);
  await bridge.post("/message/notes", "one");
  await until(async () => JSON.stringify(await (await fetch(`${bridge.url}/readyz`)).json()).includes("rate_limited"));
  clock.set(offsetMs);
  await bridge.post("/message/other", "two");
  expect(await stage.bodies(2)).toEqual(["one", "two"]);
  const [refused, next] = proxy.requests.filter(isSend);
  expect(next.at - refused.at).toBeGreaterThan(1900);
});

test.each([
  ["a year ahead, and is corrected", 365 * DAY_MS, 0],
  ["right, and is an hour behind at the next start", 0, -HOUR_MS],
  ["a year behind, and is corrected", -365 * DAY_MS, 0],
])("a send without an answer is not repeated if the clock was %s", async (_name, atSend, atStart) => {
  const { stage, proxy, clock, bridge } = await behindProxy(atSend);
  await bridge.post("/message/notes?wait=true", "one");
  // The message arrives, but the server can't learn that, while another source pushes it off the room's first page.
  proxy.fault = (request) => {
    if (request.path.includes("/messages?")) return matrixError(500, "M_UNKNOWN");
    return isSend(request) && request.body.includes('"two"') ? "drop-reply" : undefined;
  };
  for (const text of ["two", "three"]) await bridge.post("/message/notes", text);
  await stage.read(2);
  clock.set(atStart);
  for (let index = 0; index < 25; index++) await bridge.post("/message/other", "other");
  await stage.read(27);
  await bridge.stop();
  proxy.fault = (request) => {
    // A homeserver that has forgotten the transaction id takes it for a new one.
    if (isSend(request)) request.path += "-forgotten";
  };
  await bridge.start();
  await until(async () => (await stage.bodies()).includes("three"));
  expect((await stage.bodies()).filter((body) => body !== "other")).toEqual(["one", "two", "three"]);
});
