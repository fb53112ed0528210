import { expect, test } from "vitest";
import { readCauses } from "../../../src/index.ts";
import { Secrets } from "../../../src/secrets/secrets.ts";
import { alertmanagerApi } from "../../../src/sources/message/monitors/alertmanager-api.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { startAlertmanager } from "../support/alertmanager.ts";
import { scene, startBridge } from "../support/bridge.ts";

test("Alertmanager fires, repeats and resolves an alert: one message rings, and one follows it up", async () => {
  const stage = await scene();
  const bridge = await startBridge(
    stage,
    { ops: { kind: "message", notify: stage.reader.id, follow_ups: "thread" } },
    { log: { level: "debug" } },
  );
  const { report } = await startAlertmanager(`${bridge.url}/message/ops`);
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
  const { report } = await startAlertmanager(`${bridge.url}/message/ops`);
  await report({
    labels: { alertname: "Down", target: "postgres://app:hunter2@db1/app" },
    annotations: { runbook_url: "https://reader:hunter2@wiki.example.org/down" },
    generatorURL: "https://prometheus.example.org/graph?g0.expr=up&api_key=hunter2",
  });
  const [content] = await stage.read(1);
  expect(content.body).toBe("🔥 Down\ntarget=postgres://db1/app\nRunbook (https://wiki.example.org/down)");
  expect(JSON.stringify(content)).not.toContain("hunter2");
});

test("a silence holds for an alert whatever its labels contain, and Alertmanager says whether that alert still fires", async () => {
  const { url, report, amtool } = await startAlertmanager();
  const api = alertmanagerApi({ url }, Secrets.of([SECRET]));
  const labels = { alertname: "Odd", path: 'C:\\new "disk"\n', query: "a=b, {c}+~ ü&", instance: "db1" };
  const [wider, other] = [
    { ...labels, more: "1" },
    { ...labels, instance: "db2" },
  ];
  await report({ labels }, { labels: wider }, { labels: other });
  await api.silence(labels, Date.now() + 3_600_000, "@ada:example.org");

  expect(await amtool("silence", "query")).toMatchObject([
    { createdBy: "@ada:example.org", status: { state: "active" } },
  ]);
  expect((await amtool("alert", "query")).map((alert) => alert.labels)).toEqual([other]);
  expect(await api.isFiring(labels)).toBe(true);
  await report({ labels, endsAt: new Date(Date.now() - 1).toISOString() });
  expect([await api.isFiring(labels), await api.isFiring(wider)]).toEqual([false, true]);
  await expect(api.silence(labels, Date.now() - 60_000, "@ada:example.org")).rejects.toThrow(/400.*in the past/);
});

test("an alert that expires and returns with its old start is posted again, though Alertmanager says so only once", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { ops: { kind: "message", notify: stage.reader.id } });
  const { report } = await startAlertmanager(`${bridge.url}/message/ops`, { route: { repeat_interval: "4h" } });
  const alert = { labels: { alertname: "LinkDown" }, startsAt: new Date(Date.now() - 60_000).toISOString() };
  await report(alert);
  await stage.read(1);
  await report({ ...alert, endsAt: new Date().toISOString() });
  await stage.read(2);
  await report(alert);
  expect((await stage.read(3)).map((content) => [content[ORIGIN].alert.state, content.msgtype])).toEqual([
    ["firing", "m.text"],
    ["resolved", "m.notice"],
    ["firing", "m.text"],
  ]);
});

const pod = (index) => ({
  labels: { alertname: "PodNotReady", cluster: "prod", namespace: "shop", pod: `web-${index}`, severity: "critical" },
  annotations: {
    summary: "A pod is not ready",
    description: `web-${index} fails its probe. ${"More words. ".repeat(80)}`,
  },
  generatorURL: "https://prometheus.example.org/graph?g0.expr=ready",
});

test("a group of 1,000 alerts of 1 KB reaches the room whole and rings once, and a group beyond the limit rings too", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { ops: { kind: "message", notify: stage.reader.id } });
  const route = { group_wait: "2s", repeat_interval: "4h" };
  const { report, process: monitor } = await startAlertmanager(`${bridge.url}/message/ops`, { route });
  const pods = Array.from({ length: 1000 }, (_, index) => pod(index));
  await report(...pods);
  await until(async () => (await stage.read()).flatMap(readCauses).length >= pods.length, 60_000);
  const storm = await stage.read();
  const lines = storm.flatMap(({ body }) => body.match(/pod=web-\d+, namespace=shop, cluster=prod/g));
  expect([new Set(lines).size, storm.filter(({ msgtype }) => msgtype === "m.text").length]).toEqual([1000, 1]);

  const huge = ({ labels }) => ({
    labels: { ...labels, alertname: "Huge" },
    annotations: { dump: "x".repeat(12_000) },
  });
  await report(...pods.map(huge));
  await until(() => monitor.output.match(/status code 413/g)?.length >= 2, 60_000);
  expect((await stage.read(storm.length + 1)).slice(storm.length)).toMatchObject([
    { msgtype: "m.text", body: expect.stringMatching(/too large to post, starting with Huge.*limits.monitor_body/) },
  ]);
});

test("with max_alerts, alerts beyond the cut ring as a higher count", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, { ops: { kind: "message", notify: stage.reader.id } });
  const { report } = await startAlertmanager(`${bridge.url}/message/ops`, {
    route: { group_wait: "1s" },
    hook: { max_alerts: 2 },
  });
  await report(pod(1), pod(2), pod(3));
  expect((await stage.bodies(3))[2]).toBe("The monitor left out 1 more alert of this group.");
  await report(pod(4), pod(5));
  expect((await stage.read(4)).slice(3)).toMatchObject([
    { msgtype: "m.text", body: "⚠️ PodNotReady has grown. The monitor left out 3 more alerts of this group." },
  ]);
});
