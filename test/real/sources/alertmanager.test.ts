import { expect, test } from "vitest";
import { Secrets } from "../../../src/secrets/secrets.ts";
import { alertmanagerApi } from "../../../src/sources/message/monitors/alertmanager-api.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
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
