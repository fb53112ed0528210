import { unescape as percentDecoded } from "node:querystring";
import { isObject, type Json } from "../../basics/json.ts";
import { tooManyCauses } from "../../basics/refusal.ts";
import { withoutCredentials } from "../../basics/urls.ts";
import type { Plan, Signal } from "../../causes/plan.ts";
import { counted } from "../../render/counted.ts";
import { cutToBytes } from "../../render/cut.ts";
import { withoutEmbeddedCredentials } from "../../secrets/patterns.ts";
import type { Secrets } from "../../secrets/secrets.ts";
import type { AlertReport, Monitor } from "./monitor.ts";
import { matchersOf } from "./monitors/matchers.ts";

export const ALERT_PREFIX = "alert ";
const LONGEST_LABEL = 300;
const LONGEST_TEXT = 2000;

function shown(text: string, secrets: Secrets, maxBytes: number): string {
  return cutToBytes(withoutEmbeddedCredentials(secrets.hide(text.slice(0, 4 * maxBytes))), maxBytes);
}

/** A link to a graph or a silence repeats labels in its parameters, percent-encoded. Masked, it would lead nowhere. */
function holdsCredentials(href: string, secrets: Secrets): boolean {
  const url = withoutCredentials(href);
  const values = url.split(/[?&]/).map((parameter) => percentDecoded(parameter.slice(parameter.indexOf("=") + 1)));
  return [url, ...values].some((text) => withoutEmbeddedCredentials(secrets.hide(text)) !== text);
}

/** Short enough to store, and without the credentials that labels and errors carry in addresses. */
function fitForRoom(report: AlertReport, secrets: Secrets): AlertReport {
  const { alert, identity, summary, description, labels, links } = report;
  const short = (text: string): string => shown(text, secrets, LONGEST_LABEL);
  const long = (text: string | undefined): string | undefined => text && shown(text, secrets, LONGEST_TEXT);
  const pairs = (given: [string, string][]): [string, string][] =>
    given.map(([name, value]) => [short(name), short(value)]);
  return {
    ...report,
    alert: {
      name: short(alert.name),
      state: alert.state,
      severity: alert.severity && short(alert.severity),
      labels: alert.labels && Object.fromEntries(pairs(Object.entries(alert.labels))),
    },
    identity: short(identity),
    summary: long(summary),
    description: long(description),
    labels: labels && pairs(labels),
    links: links?.filter(([, href]) => href.length <= LONGEST_TEXT && !holdsCredentials(href, secrets)),
  };
}

function signalOf(report: AlertReport, secrets: Secrets): Signal {
  const { alert, identity, startsAt, changedAt, sentLabels, labels = [], ...words } = fitForRoom(report, secrets);
  const about = `${identity}@${Math.floor((startsAt ?? changedAt ?? Date.now()) / 1000)}`;
  return {
    kind: "signal",
    key: ALERT_PREFIX + identity,
    isFiring: alert.state === "firing",
    subject: [alert.name, ...labels.slice(0, 2).map(([, value]) => value)].join(" · "),
    isRepeated: startsAt !== undefined,
    matchers: sentLabels === undefined ? undefined : matchersOf(sentLabels, secrets),
    report: { startsAt, changedAt },
    cause: { kind: "alert", origin: { alert, about }, shownLabels: labels, ...words },
  };
}

export function readMonitor(monitor: Monitor, body: Json, secrets: Secrets, mostCauses: number): Plan {
  const read = monitor.read(isObject(body) ? body : {});
  if ("ignored" in read) return { causes: [], ignored: read.ignored };
  if ("text" in read) return { causes: [{ kind: "notice", phrases: [shown(read.text, secrets, LONGEST_TEXT)] }] };
  if (read.alerts.length > mostCauses) throw tooManyCauses(mostCauses);
  const { alerts, leftOut } = read;
  const phrases = [`The monitor left out ${counted(leftOut ?? 0, "more alert")} of this group.`];
  return {
    causes: alerts.map((report) => signalOf(report, secrets)),
    footnote: leftOut ? { kind: "notice", phrases } : undefined,
    ignored: "No alert has changed.",
  };
}
