import { expect, test } from "vitest";
import { payloadOf } from "../../src/effects/forward/payload.ts";
import { ORIGIN } from "../support/constants.ts";
import { startDevices } from "../support/devices.ts";
import { until } from "../support/until.ts";

const typesFor = (content) =>
  [undefined, ["message"], ["alert"], ["alert", "message"], ["vcs"]].map(
    (wanted) => payloadOf({ roomId: "!a", eventId: "$a", sender: "@a", timestamp: 0, content }, wanted)?.type,
  );
const named = (name) => ({
  body: name,
  [ORIGIN]: { id: "a", source: "a", received_at: 0, alert: { name, state: "firing" } },
});

test("limits, silences and failing feeds are alerts, and still reach a forward that asks for messages", async () => {
  const server = await startDevices({ alerts: { t: { above: 0 } }, expect_every: "300ms" });
  await server.post("/measurement/shed", { t: 1 });
  const [, limit, silence] = await until(async () => (await server.room()).length === 3 && server.room());
  for (const content of [limit, silence, named("Feed failing")])
    expect(typesFor(content)).toEqual(["alert", "message", "alert", "alert", undefined]);
});

test("a monitor's alert is no message", () => {
  expect(typesFor(named("DiskFull"))).toEqual(["alert", undefined, "alert", "alert", undefined]);
});
