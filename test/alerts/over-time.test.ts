import { expect, test } from "vitest";
import { group, startAlerts } from "../support/alert-world.ts";
import { ORIGIN } from "../support/constants.ts";

const [ADA, BOB] = ["@ada:example.org", "@bob:example.org"];
const ON_CALL = {
  notify: [ADA],
  escalate: [
    { after: "20s", notify: ["room"] },
    { after: "10s", notify: [BOB] },
  ],
};
const JOB = { kind: "heartbeat", every: "1h", notify: [ADA] };
const hosts = (count, from = 0) => Array.from({ length: count }, (_, index) => [`h${from + index}`, Date.now()]);
const rings = async (source) =>
  (await source.said()).filter(({ msgtype }) => msgtype === "m.text").map((content) => content["m.mentions"]);

test("each step rings once, names the alert, and counts from the announcement", async () => {
  const ops = await startAlerts({ kind: "message", ...ON_CALL });
  await ops.send(group([["db1", Date.now() - 3_600_000]]));
  await ops.wait(9);
  expect(await rings(ops)).toEqual([{ user_ids: [ADA] }]);
  await ops.wait(1);
  await ops.restart();
  await ops.wait(60);
  expect(await rings(ops)).toEqual([{ user_ids: [ADA] }, { user_ids: [BOB] }, { room: true }]);
  const [, step] = await ops.said();
  expect(step.body).toBe("📣 Down · db1 · no answer for 10 s: No answer");
  expect([step[ORIGIN].alert, step[ORIGIN].alert_update]).toEqual([undefined, { name: "Down", update: "escalated" }]);
  expect((await ops.open())[0].episode.rang).toEqual([ADA, BOB]);
});

test("steps that fell into downtime ring afterwards, each once", async () => {
  const ops = await startAlerts({ kind: "message", ...ON_CALL });
  await ops.send(group(hosts(1)));
  await ops.jump(3600);
  await ops.wait(30);
  expect(await rings(ops)).toEqual([{ user_ids: [ADA] }, { user_ids: [BOB] }, { room: true }]);
});

test.each([{ verb: "ack" }, { verb: "snooze", forMs: 3_600_000 }, { verb: "resolve" }])(
  "%o ends the escalation and the reminders",
  async (answer) => {
    const job = await startAlerts({ ...JOB, ...ON_CALL, remind_every: "15s" });
    await job.send("", "fail");
    await job.wait(10);
    await job.answer(answer);
    await job.wait(40);
    expect(await rings(job)).toEqual([{ user_ids: [ADA] }, { user_ids: [BOB] }]);
  },
);

test("a storm shares one message for each step, even if it came alert by alert, and leaves out what is answered", async () => {
  const ops = await startAlerts({ kind: "message", ...ON_CALL }, { causes_per_request: 250 });
  for (let index = 0; index < 8; index++) {
    await ops.send(group(hosts(2, 2 * index)));
    await ops.wait(1);
  }
  await ops.send(group(hosts(250, 100)));
  await ops.answer({ verb: "ack" }, ({ episode }) => episode.subject === "Down · h0");
  await ops.wait(60);
  const steps = (await ops.said()).filter((content) => content[ORIGIN].alert_update?.update === "escalated");
  expect(steps.map(({ body }) => body.split("\n")).map((lines) => [lines[0], lines[1], lines.at(-1)])).toEqual([
    ["📣 265 alerts · no answer for 10 s", "Down · h1: No answer", "and 255 more"],
    ["📣 265 alerts · no answer for 20 s", "Down · h1: No answer", "and 255 more"],
  ]);
});

test("devices that fall silent together share their steps too", async () => {
  const shed = await startAlerts({ kind: "measurement", expect_every: "1s", escalate: ON_CALL.escalate[1] });
  await shed.send(hosts(30).map(([device]) => ({ device, on: 1 })));
  await shed.wait(30);
  expect((await shed.lines()).filter((line) => line.startsWith("📣"))).toEqual(["📣 30 alerts · no answer for 10 s"]);
});

test("an alert that no monitor repeats is posted again by a timer, and a monitor's only when it is repeated", async () => {
  const job = await startAlerts({ ...JOB, remind_every: "10s" });
  await job.send("", "fail");
  await job.wait(25);
  expect((await job.said()).map((content) => content[ORIGIN].alert.state)).toEqual(["firing", "firing", "firing"]);
  expect((await job.lines()).at(-1)).toBe(`🔥 ${job.name} is still firing after 20 s: The job failed.`);

  const [ops, alerts] = [await startAlerts({ kind: "message", remind_every: "10s" }), hosts(1)];
  await ops.send(group(alerts));
  await ops.wait(25);
  expect(await ops.lines()).toHaveLength(1);
  await ops.send(group(alerts));
  expect(await ops.lines()).toHaveLength(2);
});

test("when a snooze is over, the alert rings once more, also for the person who snoozed it", async () => {
  const job = await startAlerts(JOB);
  await job.send("", "fail");
  await job.answer({ verb: "snooze", forMs: 10_000, by: BOB });
  await job.wait(9);
  expect(await job.lines()).toEqual([expect.anything(), `💤 ${job.name} · snoozed for 10 s by ${BOB}`]);
  await job.wait(30);
  expect(await rings(job)).toEqual([{ user_ids: [ADA] }, { user_ids: [ADA, BOB] }]);
});

test("an alert that a person resolved rings again if it is still there, and its own end is not posted twice", async () => {
  const [ops, [alert]] = [await startAlerts({ kind: "message" }), hosts(1)];
  await ops.send(group([alert]));
  await ops.answer({ verb: "resolve" });
  await ops.send(group([alert]));
  await ops.answer({ verb: "resolve" });
  await ops.send(group([[...alert, Date.now() + 1000]]));
  const resolved = `✅ Down is resolved: Marked as resolved by ${ADA}.`;
  expect(await ops.lines()).toEqual(["🔥 Down: No answer", resolved, "🔥 Down: No answer", resolved]);
});

test("a job that a person resolved gets one more run before it is late again", async () => {
  const job = await startAlerts({ kind: "heartbeat", every: "10s", grace: "2s" });
  await job.send("");
  await job.wait(20);
  await job.answer({ verb: "resolve" });
  await job.wait(10);
  expect(await job.lines()).toHaveLength(2);
  await job.wait(4);
  expect((await job.lines())[2]).toContain("The job is late");
});

test("on resuming, the room hears the end and the new outage that a pause held back, and no step rang meanwhile", async () => {
  const job = await startAlerts({ ...JOB, ...ON_CALL });
  await job.send("", "fail");
  await job.change({ paused: true });
  await job.wait(30);
  for (const action of ["0", "fail", "0", "7"])
    expect((await job.send("", action)).receipt).toEqual({ ids: [], ignored: "The source is paused." });
  await job.wait(30);
  expect(await job.lines()).toHaveLength(1);
  await job.change({ paused: false });
  expect((await job.lines()).slice(1)).toEqual([
    `✅ ${job.name} is resolved after 30 s: The job succeeded.`,
    `🔥 ${job.name}: The job failed with exit code 7.`,
  ]);
});

test("a relapse that another monitor reports is posted once no second end follows", async () => {
  const [ops, [alert]] = [await startAlerts({ kind: "message" }), hosts(1)];
  await ops.send(group([alert]));
  await ops.send(group([[...alert, Date.now() + 1]]));
  await ops.send(group([alert], "http://two.example.org"));
  await ops.wait(18);
  expect(await ops.lines()).toHaveLength(2);
  await ops.wait(2);
  expect((await ops.lines()).at(-1)).toBe("🔥 Down: No answer");
});

test("a clock that was a year ahead puts off no step and no end of a snooze", async () => {
  const ops = await startAlerts({ kind: "message", ...ON_CALL });
  await ops.jump(365 * 86_400);
  await ops.send(group(hosts(2)));
  await ops.answer({ verb: "snooze", forMs: 5000 }, ({ episode }) => episode.subject === "Down · h0");
  await ops.jump(-365 * 86_400);
  await ops.wait(12);
  expect((await ops.lines()).slice(3)).toEqual(["🔥 Down: No answer", "📣 Down · h1 · no answer for 10 s: No answer"]);
});

test("an alert that the template leaves out rings nobody later", async () => {
  const ops = await startAlerts({ kind: "message", ...ON_CALL, template: "{% if false %}never{% endif %}" });
  await ops.send(group(hosts(1)));
  await ops.wait(30);
  expect(await ops.said()).toEqual([]);
});

test("a template that reads the request doesn't swallow an alert that a pause held back", async () => {
  const ops = await startAlerts({ kind: "message", template: "{{ data.groupKey }}", paused: true });
  await ops.send(group(hosts(1)));
  await ops.change({ paused: false });
  expect(await ops.lines()).toEqual(["🔥 Down: No answer"]);
});

test.each(["{{ origin.device }} is fine", "{% if measurement %}Hot{% endif %}"])(
  "the template %s neither words nor swallows the end of a rule's alert by hand or by a changed rule",
  async (template) => {
    const shed = await startAlerts({ kind: "measurement", template, alerts: [{ quantity: "heat", above: 30 }] });
    await shed.send({ device: "stove", heat: 40 });
    await shed.answer({ verb: "resolve" });
    await shed.send({ device: "stove", heat: 41 });
    await shed.change({ alerts: [] });
    expect(await shed.lines()).toEqual([
      expect.stringContaining("heat is 40"),
      expect.stringMatching(/^✅ heat is resolved.*Marked as resolved/),
      expect.stringContaining("heat is 41"),
      expect.stringMatching(/^✅ heat is resolved.*changed or removed/),
    ]);
  },
);

test("a device whose clock was set back is heard again after a minute, and a backlog of old readings is not", async () => {
  const shed = await startAlerts({ kind: "measurement", alerts: [{ quantity: "heat", above: 30 }] });
  const report = (heat, time) => shed.send({ heat, time: new Date(time) });
  const YEAR = 365 * 86_400_000;
  await report(20, Date.now());
  for (let hour = 0; hour < 4; hour++) {
    await report(40, Date.now() - YEAR + hour * 3_600_000);
    await shed.wait(30);
  }
  for (const count of [0, 0, 1]) {
    await report(40, Date.now() - 2 * YEAR);
    expect(await shed.lines()).toHaveLength(count);
    await shed.wait(30);
  }
});

test("a queue that is full of readings still takes an alert, its steps and the answer", async () => {
  const alerts = [{ quantity: "heat", above: 30 }];
  const shed = await startAlerts({ kind: "measurement", alerts, ...ON_CALL }, { waiting: 10 });
  for (let count = 0; count < 9; count++) await shed.send({ heat: 20 });
  await expect(shed.send({ heat: 20 })).rejects.toThrow("limits.waiting is 10");
  await shed.send({ heat: 40 });
  await shed.wait(10);
  await shed.answer({ verb: "ack" });
  expect((await shed.lines()).map((line) => line.split(" ")[0])).toEqual(["⚠️", "📣", "👀"]);
});
