const STARTS_AT = "2026-01-01T10:00:00Z";

/** What Alertmanager sends. Each alert is a name, or its labels. */
export function alertmanagerBody(alerts, status = "firing", startsAt = STARTS_AT) {
  const endsAt = status === "firing" ? "0001-01-01T00:00:00Z" : new Date(Date.parse(startsAt) + 60_000).toISOString();
  return {
    version: "4",
    receiver: "room",
    status,
    groupKey: "{}:{}",
    alerts: alerts.map((alert) => {
      const labels = typeof alert === "string" ? { alertname: alert } : alert;
      return { status, labels, annotations: { summary: "It is bad" }, startsAt, endsAt };
    }),
  };
}
