import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { freePort } from "../support/ports.ts";

/** Debian's Alertmanager, on loopback and without a cluster. It repeats itself every second. */
async function startAlertmanager(webhook) {
  const [folder, address] = [scratchFolder(), `127.0.0.1:${await freePort()}`];
  const config = {
    route: { receiver: "room", group_by: ["alertname"], group_wait: "0s", group_interval: "1s", repeat_interval: "1s" },
    receivers: [
      { name: "room", webhook_configs: [{ url: webhook, http_config: { authorization: { credentials: SECRET } } }] },
    ],
  };
  writeFileSync(join(folder, "config.yml"), JSON.stringify(config));
  const running = launch("prometheus-alertmanager", [
    `--config.file=${folder}/config.yml`,
    `--storage.path=${folder}`,
    `--web.listen-address=${address}`,
    `--web.external-url=http://${address}`,
    "--cluster.listen-address=",
  ]);
  await Promise.race([
    until(() => running.output.includes("Listening")),
    running.exited.then(() => Promise.reject(new Error(running.output))),
  ]);
  return async (alert) => {
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify([alert]) };
    expect((await fetch(`http://${address}/api/v2/alerts`, request)).status).toBe(200);
  };
}

test("Alertmanager fires, repeats and resolves an alert: one message rings, and one follows it up", async () => {
  const stage = await scene();
  const bridge = await startBridge(
    stage,
    { ops: { kind: "message", notify: stage.reader.id, follow_ups: "thread" } },
    { log: { level: "debug" } },
  );
  const report = await startAlertmanager(`${bridge.url}/message/ops`);
  const alert = {
    labels: { alertname: "DiskFull", severity: "critical", instance: "db1:9100" },
    annotations: { summary: "The disk is <97%> full", runbook_url: "https://wiki.example.org/disk" },
    generatorURL: "https://prometheus.example.org/graph?g0.expr=disk",
    startsAt: new Date(Date.now() - 600_000).toISOString(),
  };
  await report(alert);
  await bridge.logged("No alert has changed");
  await stage.read(1);
  await bridge.crashAndRestart();
  await bridge.logged("No alert has changed");
  await report({ ...alert, endsAt: new Date().toISOString() });
  await stage.read(2);

  const [fired, resolved, ...more] = await stage.reader.events(stage.room, stage.bot);
  expect(fired.content).toMatchObject({
    msgtype: "m.text",
    "m.mentions": { user_ids: [stage.reader.id] },
    body: expect.stringMatching(/DiskFull \(critical\): The disk is <97%> full.*instance=db1:9100/s),
    formatted_body: expect.stringMatching(/>Runbook<.*>Graph<.*>Silence</s),
    [ORIGIN]: { alert: { name: "DiskFull", state: "firing", severity: "critical" } },
  });
  expect(resolved.content).toMatchObject({
    msgtype: "m.notice",
    body: expect.stringContaining("is resolved after 10 min"),
    "m.relates_to": { rel_type: "m.thread", event_id: fired.event_id },
  });
  expect([resolved.content["m.mentions"], more]).toEqual([{}, []]);
});

test("passwords in labels and addresses don't reach the room inside a link", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { ops: { kind: "message" } });
  const report = await startAlertmanager(`${bridge.url}/message/ops`);
  await report({
    labels: { alertname: "Down", target: "postgres://app:hunter2@db1/app" },
    annotations: { runbook_url: "https://reader:hunter2@wiki.example.org/down" },
    generatorURL: "https://prometheus.example.org/graph?g0.expr=up&api_key=hunter2",
  });
  const [content] = await stage.read(1);
  expect(content.body).toBe("🔥 Down\ntarget=postgres://db1/app\nRunbook (https://wiki.example.org/down)");
  expect(JSON.stringify(content)).not.toContain("hunter2");
});
