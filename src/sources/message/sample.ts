import { MINUTE_MS } from "../../basics/time.ts";
import type { KindSample } from "../sample.ts";

export const messageSample: KindSample = {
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
