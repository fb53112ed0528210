import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { group, startAlerts } from "../support/alert-world.ts";
import { serve } from "../support/scratch.ts";

const SNOOZE = { verb: "snooze", forMs: 10_000 };

/** Two alerts of a monitor whose API keeps the silences that it is sent, and lists the hosts in `firing`. */
async function monitored() {
  const monitor = { silences: [], firing: ["db1", "db2"], status: 200 };
  const { url } = await serve(async (request, response) => {
    response.writeHead(monitor.status, { "content-type": "application/json" });
    if (request.method === "POST") {
      monitor.silences.push(JSON.parse(await text(request)));
      return response.end('{"silenceID": "1"}');
    }
    const asked = monitor.firing.filter((host) => request.url.includes(host));
    response.end(JSON.stringify(asked.map((host) => ({ labels: { alertname: "Down", host } }))));
  });
  const ops = await startAlerts({ kind: "message", api: { url } });
  await ops.send(group(monitor.firing.map((host) => [host, Date.now()])));
  return { ops, monitor };
}

test("a snooze becomes a silence although the process dies in between, and an acknowledgement doesn't", async () => {
  const { ops, monitor } = await monitored();
  await ops.answer({ verb: "ack" });
  await ops.killedDuring("after", () => ops.answer(SNOOZE, ({ episode }) => episode.subject.endsWith("db1")));
  await ops.wait(4);
  expect(monitor.silences.map(({ matchers }) => matchers.map(({ name, value }) => `${name}=${value}`))).toEqual([
    ["alertname=Down", "host=db1"],
  ]);
});

test("when the snooze is over, an alert that ended under its silence is resolved, and the other rings again", async () => {
  const { ops, monitor } = await monitored();
  await ops.answer(SNOOZE);
  await ops.wait(4);
  monitor.firing = ["db2"];
  await ops.wait(10);
  expect((await ops.said()).slice(4).map(({ body }) => body.split("\n").slice(0, 2))).toEqual([
    ["✅ Down is resolved after 10 s: It ended while it was silenced.", "host=db1"],
    ["🔥 Down is still firing after 10 s: No answer", "host=db2"],
  ]);
});

test("a silence that fails is said once, and the snooze holds in the room", async () => {
  const { ops, monitor } = await monitored();
  monitor.status = 500;
  await ops.answer(SNOOZE);
  await ops.wait(8);
  expect((await ops.lines()).slice(4)).toEqual([
    expect.stringMatching(/^⚠️ 2 alerts · snoozed here, but no silence could be made in Alertmanager: .*500/),
  ]);
});
