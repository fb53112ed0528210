import { MINUTE_MS } from "../../basics/time.ts";
import { hasTemplate } from "../../routing/routes.ts";
import { Secrets } from "../../secrets/secrets.ts";
import { defineKind } from "../kind.ts";
import type { KindSample } from "../kind-admin.ts";
import { decideAlerts } from "./alerts/decide.ts";
import { ALERT_PREFIX } from "./alerts/memory.ts";
import { keyInBody, messageBodyOf } from "./body.ts";
import { alertmanagerApi } from "./monitors/alertmanager-api.ts";
import { readMessageRequest } from "./read.ts";
import { messageSettings } from "./settings.ts";
import { templateData } from "./shown.ts";
import { loadTransform, readByTransform, scriptOf, withDraft } from "./transform/source.ts";

const messageSample: KindSample = {
  body: '{"text": "Hello from **curl**"}',
  demo: {
    source: "notes",
    settings: () => ({ follow_ups: "thread" }),
    offersCurl: true,
    async send({ post }) {
      const now = Date.now();
      const asAlertmanager = {
        labels: { alertname: "LampOut", severity: "critical", instance: "lighthouse" },
        annotations: { summary: "The lamp draws no current" },
        startsAt: new Date(now - 5 * MINUTE_MS),
      };
      await post(JSON.stringify({ alerts: [{ ...asAlertmanager, status: "firing" }] }));
      await post(JSON.stringify({ alerts: [{ ...asAlertmanager, status: "resolved", endsAt: new Date(now) }] }));
    },
  },
};

export const message = defineKind({
  name: "message",
  labels: { fromSenders: "alerts" },
  settings: messageSettings,
  http: { takesFiles: true },
  async read(request, source, limits) {
    const result = await readMessageRequest(request, source, limits);
    if (!hasTemplate(source)) return result;
    const isInQuery = request.bytes.length === 0 && !request.files?.length;
    const body = isInQuery ? { value: request.query } : messageBodyOf(request, limits);
    const data = templateData(body, Secrets.of(source.secret));
    return "facts" in result ? { facts: { ...result.facts, data } } : { ...result, data };
  },
  decide: decideAlerts,
  alerts: ({ api, secret }) => ({
    stillApplies: (key) => key.startsWith(ALERT_PREFIX),
    monitor: api && alertmanagerApi(api, Secrets.of(secret)),
  }),
  files: { settings: ["transform"], load: loadTransform },
  script: { read: readByTransform, of: scriptOf, withDraft },
  workerTasks: [keyInBody],
  admin: {
    conditions: (_source, alerts) => alerts.filter(({ key }) => key.startsWith(ALERT_PREFIX)),
    form: {
      bundle: { start: true },
      follow_ups: { start: "thread" },
    },
    bodyOfWords: (words) => JSON.stringify({ text: words.join(" ") }),
    sample: messageSample,
  },
});
