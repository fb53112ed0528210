import { unescape as percentDecoded } from "node:querystring";
import { isObject, type Json } from "../../basics/json.ts";
import { tooManyCauses } from "../../basics/refusal.ts";
import { withoutCredentials } from "../../basics/urls.ts";
import { cutToBytes } from "../../render/cut.ts";
import { withoutEmbeddedCredentials, withoutOwnSecrets } from "../../secrets/patterns.ts";
import type { ReadResult } from "../kind.ts";
import type { AlertReport, Monitor, MonitorReport } from "./monitor.ts";

const LONGEST_LABEL = 300;
const LONGEST_TEXT = 2000;

function shown(text: string, secrets: string[], maxBytes: number): string {
  return cutToBytes(withoutEmbeddedCredentials(withoutOwnSecrets(text.slice(0, 4 * maxBytes), secrets)), maxBytes);
}

/** A link to a graph or a silence repeats labels in its parameters, percent-encoded. Masked, it would lead nowhere. */
function holdsCredentials(href: string, secrets: string[]): boolean {
  const url = withoutCredentials(href);
  const values = url.split(/[?&]/).map((parameter) => percentDecoded(parameter.slice(parameter.indexOf("=") + 1)));
  return [url, ...values].some((text) => withoutEmbeddedCredentials(withoutOwnSecrets(text, secrets)) !== text);
}

/** Short enough to store, and without the credentials that labels and errors carry in addresses. */
function fitForRoom(report: AlertReport, secrets: string[]): AlertReport {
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

export function readMonitor(
  monitor: Monitor,
  body: Json,
  secrets: string[],
  mostCauses: number,
): ReadResult<MonitorReport> {
  const read = monitor.read(isObject(body) ? body : {});
  if ("ignored" in read) return { causes: [], ignored: read.ignored };
  if ("text" in read) return { causes: [{ kind: "notice", phrases: [shown(read.text, secrets, LONGEST_TEXT)] }] };
  if (read.alerts.length > mostCauses) throw tooManyCauses(mostCauses);
  return { facts: { ...read, alerts: read.alerts.map((report) => fitForRoom(report, secrets)) } };
}
