import { expect, onTestFinished, test } from "vitest";
import { StandInHomeserver } from "../../src/demo/homeserver.ts";
import { causesIn } from "../../src/protocol/bundle.ts";
import { relatedEvent } from "../../src/protocol/relations.ts";
import { cron } from "../../src/sources/cron/kind.ts";
import { dueTicks } from "../../src/sources/cron/ticks.ts";
import { causeway } from "../support/process.ts";

test("the demo runs without any service, and shows threads and a bundle", async () => {
  const { code, output } = await causeway(["demo", "--once"]);
  expect([code, output]).toEqual([0, expect.stringMatching(/stand-in.*All seven kinds.*curl /s)]);
  expect(output).toMatch(/In the thread of: .*opened pull request #7.*\n.*merged pull request #7/);
  expect(output).toMatch(/In the thread of: 🔥 LampOut.*\n✅ LampOut.* is resolved after 5 min/);
  expect(output).toMatch(/A bundle, 3 causes in one event:\n.*3 commits pushed to main/);
  expect(output.match(/3 commits pushed/g)).toHaveLength(1);
});

test("the demo's room gets a pull request, an alert and a heartbeat as threads, and a push as one event", async () => {
  const homeserver = new StandInHomeserver();
  onTestFinished(() => homeserver.close());
  const target = [
    "--homeserver",
    await homeserver.listen(),
    "--token",
    homeserver.accessToken,
    "--room",
    "#a:stand.in",
  ];
  expect((await causeway(["demo", "--once", ...target])).code).toBe(0);

  const eventWith = (text) => homeserver.events.find(({ content }) => content.body.includes(text));
  const threadOf = (text) =>
    homeserver.events
      .filter(({ content }) => relatedEvent(content, "m.thread") === eventWith(text).event_id)
      .map(({ content }) => content.body);
  expect(threadOf("opened pull request")).toEqual([
    expect.stringContaining("bob approved"),
    expect.stringContaining("alice merged"),
  ]);
  expect(threadOf("🔥 LampOut")).toEqual([expect.stringContaining("is resolved after 5 min")]);
  expect(threadOf("The job failed with exit code 1")).toEqual([expect.stringContaining("The job succeeded")]);
  expect(causesIn(eventWith("3 commits pushed").content).map(({ body }) => body)).toEqual([
    expect.stringContaining("Read the time of sunset"),
    expect.stringContaining("Turn the lamp on at dusk"),
    expect.stringContaining("Turn it off at dawn"),
  ]);
});

test.each([0, 5000, 45_000])("the demo's first tick is due at once when the server took %i ms to start", async (ms) => {
  const { settings, prepare } = cron.admin.sample.demo;
  const source = cron.schema.parse({ kind: "cron", rooms: ["#a:stand.in"], ...settings() });
  const memory = new Map();
  await prepare(source, memory);
  expect(await dueTicks(source, memory, Date.now() + ms, true)).toHaveLength(1);
});
