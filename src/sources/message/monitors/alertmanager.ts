import { hashOf } from "../../../basics/hash.ts";
import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { isLink } from "../../../render/alert.ts";
import type { AlertReport, AlertWords, Group, Monitor, Pairs } from "../monitor.ts";
import { labelsAmong, pairsIn } from "./labels.ts";

/** What one monitor says of an alert beside its labels and annotations. */
interface OwnWords {
  links: [label: string, href: string | undefined][];
  values?: string;
  /** The annotation that says what is wrong, where that is not the summary. */
  gistIn?: string;
}

/** In an alert's data, and in the link that silences it. */
const MOST_LABELS = 40;
const MOST_NOTES = 20;

/** Alertmanager writes the year 1 for a time that it doesn't have, such as the end of an alert that is still firing. */
function timeAt(alert: Json, key: string): number | undefined {
  const instant = parseIsoTime(textAt(alert, key)?.slice(0, 50) ?? "")?.instant;
  return instant !== undefined && instant > 0 ? instant : undefined;
}

/** Without a fingerprint, all labels count. Earlier versions counted only the text that may be shown. */
function identityOf(alert: Json, shown: Pairs): Pick<AlertReport, "identity" | "formerIdentity"> {
  const fingerprint = textAt(alert, "fingerprint");
  if (fingerprint) return { identity: fingerprint };
  const hash = (pairs: unknown[]): string => hashOf(JSON.stringify(pairs.toSorted())).slice(0, 16);
  const labels = at(alert, "labels");
  const identity = hash(Object.entries(isObject(labels) ? labels : {}));
  const former = hash(shown.filter(([name]) => typeof at(labels, name) === "string"));
  return { identity, formerIdentity: former === identity ? undefined : former };
}

function wordsOf(alert: Json, { links, values, gistIn }: OwnWords): AlertWords {
  const annotations = new Map(pairsIn(at(alert, "annotations")).map(([name, text]) => [name, text.trim()]));
  const take = (...names: string[]): string | undefined => {
    const name = names.find((each) => annotations.get(each)) ?? "";
    const text = annotations.get(name);
    annotations.delete(name);
    return text;
  };
  const summary = gistIn ? `${gistIn}: ${take(gistIn)}` : take("summary", "title", "message");
  const description = take("description");
  const runbook = take(...["runbook_url", "runbook"].filter((name) => isLink(annotations.get(name) ?? "")));
  const rest = [...annotations].filter(([, text]) => text && text !== summary && text !== description);
  const notes = rest.slice(0, MOST_NOTES);
  if (rest.length > MOST_NOTES) notes.push(["…", `${rest.length - MOST_NOTES} more`]);
  const allLinks: OwnWords["links"] = [["Runbook", runbook], ...links];
  return {
    summary,
    description,
    values,
    notes: notes.length > 0 ? notes : undefined,
    links: allLinks.flatMap(([label, href]): Pairs => (href ? [[label, href]] : [])),
  };
}

function groupOf(body: Json, [first]: AlertReport[]): Group {
  const groupedBy = pairsIn(at(body, "groupLabels")).filter(([name]) => name !== "alertname");
  const alertName = textAt(body, "commonLabels", "alertname") ?? first?.alert.name ?? "Alert";
  const name = [alertName, ...groupedBy.map(([, value]) => value)].join(" · ");
  const leftOut = Number(at(body, "truncatedAlerts"));
  return {
    key: hashOf(JSON.stringify([at(body, "receiver"), at(body, "groupKey") ?? name])),
    name,
    monitorUrl: textAt(body, "externalURL"),
    leftOut: Number.isSafeInteger(leftOut) && leftOut > 0 ? leftOut : 0,
  };
}

/** Reads a group of alerts in the form that Alertmanager and Grafana share. */
export function readGroup(
  body: Json,
  ownWordsOf: (alert: Json, labels: Pairs) => OwnWords,
): { alerts: AlertReport[]; group: Group } {
  if (!Array.isArray(at(body, "alerts"))) throw invalid('The body has no list of "alerts".');
  const listed = listAt(body, "alerts").filter(isObject);
  const labelsOfAll = listed.map((alert) => pairsIn(at(alert, "labels")));
  const shownOf = labelsAmong(labelsOfAll);

  const alerts = listed.map((alert, index): AlertReport => {
    const labels = labelsOfAll[index] ?? [];
    const isResolved = (textAt(alert, "status") ?? textAt(body, "status"))?.toLowerCase() === "resolved";
    const own = ownWordsOf(alert, labels);
    const links = own.links.filter(([label]) => !(isResolved && label === "Silence"));
    return {
      ...identityOf(alert, labels),
      alert: {
        name: textAt(alert, "labels", "alertname") ?? "Alert",
        state: isResolved ? "resolved" : "firing",
        severity: textAt(alert, "labels", "severity"),
        labels: Object.fromEntries(labels.slice(0, MOST_LABELS)),
      },
      sentLabels: at(alert, "labels") ?? {},
      startsAt: timeAt(alert, "startsAt"),
      changedAt: isResolved ? timeAt(alert, "endsAt") : undefined,
      words: { ...wordsOf(alert, { ...own, links }), ...shownOf(labels) },
    };
  });
  return { alerts, group: groupOf(body, alerts) };
}

export function isGroup(body: Json): boolean {
  const looksLikeAlert = (alert: Json): boolean => isObject(at(alert, "labels")) && !!textAt(alert, "status");
  const alerts = at(body, "alerts");
  return (
    Array.isArray(alerts) && (at(body, "groupKey") !== undefined || (alerts.length > 0 && alerts.every(looksLikeAlert)))
  );
}

/** Alertmanager's page for a new silence takes its matchers in the fragment. */
function silenceUrl(base: string | undefined, labels: Pairs): string | undefined {
  if (!base || base.length > 500 || labels.length > MOST_LABELS) return undefined;
  const matchers = labels.map(([name, value]) => `${name}=${JSON.stringify(value)}`).join(",");
  return `${base.replace(/\/$/, "")}/#/silences/new?filter=${encodeURIComponent(`{${matchers}}`.toWellFormed())}`;
}

export const alertmanager: Monitor = {
  recognises: isGroup,
  read: (body) =>
    readGroup(body, (alert, labels) => ({
      links: [
        ["Graph", textAt(alert, "generatorURL")],
        ["Silence", silenceUrl(textAt(body, "externalURL"), labels)],
      ],
    })),
};
