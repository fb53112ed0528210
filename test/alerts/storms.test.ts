import { expect, test } from "vitest";
import { group, startAlerts } from "../support/alert-world.ts";

const [ADA, BOB] = ["@ada:example.org", "@bob:example.org"];
const START = Date.UTC(2027, 0, 4);

function alerts(count, labels = {}, endsAt?) {
  const body = group(Array.from({ length: count }, (_, index) => [`h${index}`, START, endsAt]));
  for (const [index, alert] of body.alerts.entries())
    Object.assign(alert.labels, typeof labels === "function" ? labels(index) : labels);
  return body;
}

const rung = async (source) =>
  (await source.said()).filter(({ msgtype }) => msgtype === "m.text").map(({ body }) => body.split(/[:\n]/)[0]);

test("alerts that ended make no storm for the next that fires", async () => {
  const ops = await startAlerts({ kind: "message", notify: ADA });
  await ops.send(alerts(6));
  await ops.send(alerts(6, {}, START + 1000));
  await ops.send(alerts(1, { site: "north" }));
  expect(await rung(ops)).toHaveLength(7);
});

test("during a storm, an alert of another name rings, and more of the same don't", async () => {
  const ops = await startAlerts({ kind: "message", notify: ADA });
  await ops.send(alerts(30));
  await ops.send(alerts(2, { alertname: "Fire" }));
  await ops.send(alerts(2, { site: "north" }));
  expect(await rung(ops)).toEqual(["🔥 Down", "🔥 Fire"]);
});

test("once five names have rung in a storm, only a higher severity rings again", async () => {
  const ops = await startAlerts({ kind: "message", notify: ADA });
  await ops.send(alerts(30, (index) => ({ alertname: `A${index}`, severity: "warning" })));
  for (const [alertname, severity] of Object.entries({
    B: "info",
    C: "info",
    D: "info",
    E: "info",
    F: "warning",
    G: "Critical",
    H: "critical",
  }))
    await ops.send(alerts(1, { alertname, severity }));
  expect((await rung(ops)).map((line) => line.split(" ")[1])).toEqual(["A0", "B", "C", "D", "E", "G"]);
});

test("when many snoozes end at once, the person is rung once and every card is told", async () => {
  const ops = await startAlerts({ kind: "message", follow_ups: "card", notify: ADA });
  await ops.send(alerts(6));
  await ops.answer({ verb: "snooze", forMs: 2000, by: BOB });
  const before = (await ops.stored()).length;
  await ops.wait(2);
  const after = (await ops.stored()).slice(before).map(({ content }) => JSON.parse(content));
  expect(after.flatMap((content) => content["m.mentions"].user_ids ?? [])).toEqual([ADA, BOB]);
  const forCards = await ops.store.driver.all(
    `SELECT seq FROM messages WHERE seq > ${before} AND options LIKE '%"card":%'`,
  );
  expect(forCards).toHaveLength(6);
});

test.each([
  [true, 11],
  [false, 21],
])("with urgent_first %s, twenty silent devices and a leak make %i rings", async (urgent_first, count) => {
  const rules = [{ name: "Leak", quantity: "leak", is: true }];
  const home = await startAlerts({ kind: "measurement", expect_every: "2s", alerts: rules, notify: ADA, urgent_first });
  await home.send(Array.from({ length: 20 }, (_, index) => ({ device: `d${index}`, on: 1 })));
  await home.wait(8);
  await home.send({ device: "cellar", leak: true });
  expect([(await rung(home)).length, (await rung(home)).at(-1)]).toEqual([count, "⚠️ Leak · cellar"]);
});

test("the note of an answer rings nobody, even where every message does", async () => {
  const ops = await startAlerts({ kind: "message", notify: ADA, notify_on: "all" });
  await ops.send(alerts(1));
  await ops.answer({ verb: "ack" });
  expect((await ops.said()).map(({ msgtype }) => msgtype)).toEqual(["m.text", "m.notice"]);
});
