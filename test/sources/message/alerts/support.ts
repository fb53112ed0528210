import { readCauses } from "../../../../src/index.ts";
import { startServer } from "../../../support/server.ts";

export const at = (minute) => new Date(Date.UTC(2026, 0, 1, 10, minute)).toISOString();

export const firing = (labels, more = {}) => ({
  status: "firing",
  labels: { alertname: "Down", ...labels },
  startsAt: at(0),
  ...more,
});
export const resolved = (alert, minute = 30) => ({ ...alert, status: "resolved", endsAt: at(minute) });

/** A message source, and a way to send it a group in the order of Alertmanager's fields. */
export async function startMonitored(settings = {}, limits = {}) {
  const server = await startServer(
    { ops: { kind: "message", ...settings } },
    { limits, server: { admin_token: "admin" } },
  );
  return {
    server,
    send: (alerts, more = {}) => server.post("/message/ops", groupOf(alerts, more)),
    states: async () =>
      (await server.room()).flatMap(readCauses).map(({ origin: { alert } }) => `${alert.name} ${alert.state}`),
    open: async () => (await server.admin("GET", "/admin/status")).body.conditions.map(({ subject }) => subject),
    pause: (isPaused) => server.services.sources.setPaused("ops", isPaused),
  };
}

export const groupOf = (alerts, more = {}) => ({ receiver: "room", alerts, groupKey: "{}", ...more });
