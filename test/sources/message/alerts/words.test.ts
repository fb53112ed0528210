import fc from "fast-check";
import { expect, test } from "vitest";
import { Secrets } from "../../../../src/secrets/secrets.ts";
import { valuesOf } from "../../../../src/sources/message/monitors/grafana-words.ts";
import { MONITORS } from "../../../../src/sources/message/monitors.ts";
import { readMonitor } from "../../../../src/sources/message/read-monitor.ts";
import { SECRET } from "../../../support/constants.ts";
import { firing, groupOf, resolved, startMonitored } from "./support.ts";

const GRAFANA = { orgId: 1 };

test("annotations of any name are shown as text, addresses as links, and credentials not at all", async () => {
  const { server, send } = await startMonitored();
  const annotations = {
    summary: "It is <down>",
    message: "7 <b>restarts</b>",
    title: "It is <down>",
    runbook: "Ask Ada",
    board: "https://ada:hunter2@grafana.example.org/d/1",
    logs: "https://logs.example.org/?api_key=hunter2",
    script: "javascript:alert(1)",
    password: "hunter2",
    __own__: "private",
  };
  await send([firing({}, { annotations })]);
  const [{ body, formatted_body }] = await server.room();
  expect(body).toBe(
    "🔥 Down: It is <down>\nmessage: 7 <b>restarts</b>\nrunbook: Ask Ada\nlogs: [hidden]\nscript: javascript:alert(1)\nboard (https://grafana.example.org/d/1)",
  );
  expect(formatted_body.match(/<a [^>]*>|<b>/g)).toEqual(['<a href="https://grafana.example.org/d/1">']);
});

test("what tells an alert apart comes first, then where the group is, and every cut has a sign", async () => {
  const { server, send } = await startMonitored();
  const many = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`l${index}`, "x".repeat(40)]));
  const shared = { ...many, cluster: "prod", namespace: "shop" };
  await send([firing({ ...shared, replica: "a" }), firing({ ...shared, replica: "b" }, { annotations: many })]);
  const [first, second] = await server.bodies();
  expect(first).toMatch(/^🔥 Down\nreplica=a, namespace=shop, cluster=prod, l0=.*…$/);
  expect(second).toMatch(/\nreplica=b, .*\n…: 280 more$/s);
});

test("a storm's line says what is wrong, where, and with what value", async () => {
  const { server, send } = await startMonitored();
  const own = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`label_number_${index}`, "a long value"]));
  const alerts = Array.from({ length: 12 }, (_, index) =>
    firing(
      { ...(index === 11 && own), cluster: "prod", pod: `web-${index}` },
      {
        annotations: { summary: "Slow", description: "It takes 9 s", team: "shop", logs: "https://logs.example.org/1" },
        values: { A: 9.25 },
      },
    ),
  );
  await send(alerts, GRAFANA);
  const labels = Object.entries(own).map((label) => label.join("="));
  expect((await server.bodies()).at(-1).split("\n").at(-1)).toBe(
    `🔥 Down: Slow · A=9.25 · ${labels.join(", ")}, pod=web-11, cluster=prod · It takes 9 s · team: shop · logs (https://logs.example.org/1)`,
  );
});

test("a failed query in Grafana is told as that, and an image is linked", async () => {
  const { server, send } = await startMonitored();
  const annotations = { summary: "The disk is full", Error: "connection refused" };
  await send(
    [firing({ alertname: "DatasourceError" }, { annotations, imageURL: "https://g.example.org/1.png" })],
    GRAFANA,
  );
  expect(await server.bodies()).toEqual([
    "🔥 DatasourceError: Error: connection refused\nsummary: The disk is full\nImage (https://g.example.org/1.png)",
  ]);
});

test.each([
  [{ values: { B: 95.12345678901234, C: 1, D: 12345678901 } }, "B=95.1235, C=1, D=12345678901"],
  [
    {
      values: null,
      valueString: "[ var='B' labels={a=b} type='reduce' value=1.5e-07 ], [ var='C' labels={} value=NaN ]",
    },
    "B=1.5e-7, C=NaN",
  ],
  [{ values: { B0: 10 }, valueString: "[ var='B0' metric='load' labels={host=db1} value=10 ]" }, "load{host=db1}=10"],
  [{ values: {}, valueString: "" }, undefined],
])("Grafana's values in %j read %s", (alert, words) => {
  expect(valuesOf(alert)).toBe(words);
});

test("a shown value is within a rounding of the measured one", () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      const shown = Number(valuesOf({ values: { A: value } }).slice(2));
      expect(Math.abs(shown - value)).toBeLessThanOrEqual(Math.abs(value) * 1e-5 + Number.MIN_VALUE);
    }),
  );
});

const DEFAULT_MESSAGE =
  "**Firing**\n\nValue: [no value]\nLabels:\n - alertname = Down\n - host = db 1\nAnnotations:\n - summary = Two\nlines\nSource: https://g.example.org/a\nSilence: https://g.example.org/s\n";

test.each([
  ["the default ones", "[FIRING:1] Down (db 1)", DEFAULT_MESSAGE, ""],
  ["ones that repeat the alert", "Down", "Two\nlines", ""],
  [
    "ones of its own",
    "[FIRING:1] Shop is closed",
    "Call <Ada>\nthen Bob",
    "\n[FIRING:1] Shop is closed\nCall <Ada>\nthen Bob",
  ],
  ["an addition to the default", "[FIRING:1] Down", `${DEFAULT_MESSAGE}\nCall Ada`, "\nCall Ada"],
])(
  "a contact point's title and message are shown only where they say more: %s",
  async (_name, title, message, shown) => {
    const { server, send } = await startMonitored();
    await send([firing({ host: "db 1" }, { annotations: { summary: "Two\nlines" } })], { ...GRAFANA, title, message });
    expect(await server.bodies()).toEqual([`🔥 Down: Two lines\nhost=db 1${shown}`]);
  },
);

test("a contact point's message comes once in a request, with an alert that is news", async () => {
  const { server, send } = await startMonitored();
  const [a, b, c] = ["a", "b", "c"].map((host) => firing({ host }));
  await send([a], GRAFANA);
  await send([a, b, c], { ...GRAFANA, message: "Call Ada" });
  await send([a, b, resolved(c)], { ...GRAFANA, message: "Thanks" });
  expect((await server.bodies()).map((body) => body.split("\n").slice(1))).toEqual([
    ["host=a"],
    ["host=b", "Call Ada"],
    ["host=c"],
    ["host=c", "Thanks"],
  ]);
});

test("a template sees a monitor's body as data", async () => {
  const { server, send } = await startMonitored({ template: "{{ data.receiver }}: {{ origin.alert.name }}" });
  await send([firing({})]);
  expect(await server.bodies()).toEqual(["room: Down"]);
});

test("no value in any field of a group makes reading it fail, or lets the secret through", () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constant(`at ${SECRET}`),
    fc.constant(`https://a.example/${SECRET}`),
  );
  const fields = (names) => fc.dictionary(fc.constantFrom(...names), value);
  const texts = fields(["alertname", "summary", "Error", "runbook", "x", SECRET]);
  const alert = fc
    .tuple(
      fields(["status", "startsAt", "valueString", "imageURL", "fingerprint", "labels"]),
      fc.record({ labels: texts, annotations: texts, values: texts }),
    )
    .map(([loose, named]) => ({ ...named, ...loose }));
  const rest = fields(["title", "message", "orgId", "groupKey", "groupLabels", "externalURL", "truncatedAlerts"]);
  fc.assert(
    fc.property(fc.array(alert, { maxLength: 3 }), rest, (alerts, more) => {
      for (const monitor of [MONITORS.grafana, MONITORS.alertmanager]) {
        const { facts } = readMonitor(monitor, groupOf(alerts, more), Secrets.of([SECRET]), 10);
        expect([facts.alerts.length, JSON.stringify(facts).includes(SECRET.slice(0, 16))]).toEqual([
          alerts.length,
          false,
        ]);
      }
    }),
  );
});
