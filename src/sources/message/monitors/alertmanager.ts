import { hashOf } from "../../../basics/hash.ts";
import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { namesASecret } from "../../../secrets/patterns.ts";
import type { AlertReport, Monitor, MonitorReport } from "../monitor.ts";

type Labels = [name: string, value: string][];
type Links = [label: string, href: string | undefined][];

const MOST_LABELS = 40;
const MOST_LABELS_SHOWN = 8;
/** Shown in their own places, or the same for everything that a monitor sends. */
const NEVER_TELLING = /^(?:alertname|severity|prometheus(?:_replica)?|replica|grafana_folder)$/;

function labelsAt(value: Json | undefined, key: string): Labels {
  const labels = at(value, key);
  if (!isObject(labels)) return [];
  return Object.entries(labels).flatMap(
    ([name, label]): Labels =>
      typeof label === "string" && !name.startsWith("__") && !namesASecret(name) ? [[name, label]] : [],
  );
}

/** Alertmanager writes the year 1 for a time that it doesn't have, such as the end of an alert that is still firing. */
function timeAt(alert: Json, key: string): number | undefined {
  const instant = parseIsoTime(textAt(alert, key)?.slice(0, 50) ?? "")?.instant;
  return instant !== undefined && instant > 0 ? instant : undefined;
}

function tellingLabels(labels: Labels, isShared: (name: string, value: string) => boolean): Labels {
  const candidates = labels.filter(([name]) => !NEVER_TELLING.test(name));
  const own = candidates.filter(([name, value]) => !isShared(name, value));
  const shown =
    own.length > 0 ? candidates.filter(([name, value]) => name === "instance" || !isShared(name, value)) : candidates;
  return shown.slice(0, MOST_LABELS_SHOWN);
}

/** Reads a group of alerts. `linksOf` gives those of an alert's links that differ between monitors. */
export function readGroup(body: Json, linksOf: (alert: Json, labels: Labels) => Links): MonitorReport {
  if (!Array.isArray(at(body, "alerts"))) throw invalid('The body has no list of "alerts".');
  const listed = listAt(body, "alerts").filter(isObject);
  const labelsOfAll = listed.map((alert) => labelsAt(alert, "labels"));
  const counts = new Map<string, number>();
  for (const [name, value] of labelsOfAll.flat())
    counts.set(`${name}=${value}`, (counts.get(`${name}=${value}`) ?? 0) + 1);
  const isShared = (name: string, value: string): boolean => counts.get(`${name}=${value}`) === listed.length;

  const alerts = listed.map((alert, index): AlertReport => {
    const labels = labelsOfAll[index] ?? [];
    const note = (...names: string[]): string | undefined =>
      names.map((name) => textAt(alert, "annotations", name)).find(Boolean);
    const isResolved = (textAt(alert, "status") ?? textAt(body, "status"))?.toLowerCase() === "resolved";
    const links: Links = [["Runbook", note("runbook_url", "runbook")], ...linksOf(alert, labels)];
    return {
      alert: {
        name: textAt(alert, "labels", "alertname") ?? "Alert",
        state: isResolved ? "resolved" : "firing",
        severity: textAt(alert, "labels", "severity"),
        labels: Object.fromEntries(labels.slice(0, MOST_LABELS)),
      },
      identity: textAt(alert, "fingerprint") ?? hashOf(JSON.stringify(labels.toSorted())).slice(0, 16),
      sentLabels: at(alert, "labels") ?? {},
      startsAt: timeAt(alert, "startsAt"),
      changedAt: isResolved ? timeAt(alert, "endsAt") : undefined,
      summary: note("summary", "title", "message"),
      description: note("description"),
      labels: tellingLabels(labels, isShared),
      links: links.flatMap(([label, href]) =>
        href && !(isResolved && label === "Silence") ? [[label, href] as [string, string]] : [],
      ),
    };
  });
  return { alerts, leftOut: Number(at(body, "truncatedAlerts")) || undefined };
}

export function isGroup(body: Json): boolean {
  const looksLikeAlert = (alert: Json): boolean => isObject(at(alert, "labels")) && !!textAt(alert, "status");
  const alerts = at(body, "alerts");
  return (
    Array.isArray(alerts) && (at(body, "groupKey") !== undefined || (alerts.length > 0 && alerts.every(looksLikeAlert)))
  );
}

/** Alertmanager's page for a new silence takes its matchers in the fragment. */
function silenceUrl(base: string | undefined, labels: Labels): string | undefined {
  if (!base || base.length > 500 || labels.length > MOST_LABELS) return undefined;
  const matchers = labels.map(([name, value]) => `${name}=${JSON.stringify(value)}`).join(",");
  return `${base.replace(/\/$/, "")}/#/silences/new?filter=${encodeURIComponent(`{${matchers}}`.toWellFormed())}`;
}

export const alertmanager: Monitor = {
  recognises: isGroup,
  read: (body) =>
    readGroup(body, (alert, labels) => [
      ["Graph", textAt(alert, "generatorURL")],
      ["Silence", silenceUrl(textAt(body, "externalURL"), labels)],
    ]),
};
