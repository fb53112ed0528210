import { unescape as percentDecoded } from "node:querystring";
import { isObject, type Json, listAt } from "../../basics/json.ts";
import { tooManyCauses } from "../../basics/refusal.ts";
import { withoutCredentials } from "../../basics/urls.ts";
import type { Matchers } from "../../causes/alert-hooks.ts";
import { isLink, LONGEST_LABELS } from "../../render/alert.ts";
import { cutToBytes } from "../../render/cut.ts";
import { HIDDEN, withoutEmbeddedCredentials } from "../../secrets/patterns.ts";
import type { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import type { AlertReport, AlertWords, Group, Monitor, Pairs } from "./monitor.ts";
import { matchersOf } from "./monitors/matchers.ts";

/** An alert's report once it is short enough to store, and holds no secret. */
export type SafeReport = Omit<AlertReport, "sentLabels"> & { matchers?: Matchers };

/** What a monitor sent, for `decideAlerts`. */
export interface MonitorFacts {
  alerts: SafeReport[];
  group?: Group;
  /** What the source's template sees. */
  data?: Json;
  skipped?: string[];
}

const LONGEST_NAME = 300;
const LONGEST_VALUE = 1000;
const LONGEST_TEXT = 2000;

export function shown(text: string, secrets: Secrets, maxBytes = LONGEST_NAME): string {
  return cutToBytes(withoutEmbeddedCredentials(secrets.hide(text.slice(0, 4 * maxBytes))), maxBytes);
}

/** A link to a graph or a silence repeats labels in its parameters, percent-encoded. Masked, it would lead nowhere. */
function mayBeLinked(href: string, secrets: Secrets): boolean {
  if (href.length > LONGEST_TEXT) return false;
  const url = withoutCredentials(href);
  const values = url.split(/[?&]/).map((parameter) => percentDecoded(parameter.slice(parameter.indexOf("=") + 1)));
  return [url, ...values].every((text) => withoutEmbeddedCredentials(secrets.hide(text)) === text);
}

function safeNote(text: string, secrets: Secrets): string {
  if (!isLink(text)) return shown(text, secrets, LONGEST_VALUE);
  if (text.length > LONGEST_TEXT) return "a link that is too long to show";
  return mayBeLinked(text, secrets) ? withoutCredentials(text) : HIDDEN;
}

/** Ends with the first label that passes what a message shows, so that the message still marks its cut. */
function safeLabels(labels: Pairs, secrets: Secrets): Pairs {
  const kept: Pairs = [];
  let length = 0;
  for (const [name, value] of labels) {
    const label: Pairs[number] = [shown(name, secrets), shown(value, secrets, LONGEST_VALUE)];
    kept.push(label);
    length += label.join("=").replace(/\s+/g, " ").length;
    if (length > LONGEST_LABELS) break;
  }
  return kept;
}

function safeWords(words: AlertWords, secrets: Secrets): AlertWords {
  const { summary, description, values, shownLabels, tellingLabels, notes, links } = words;
  return {
    summary: summary && shown(summary, secrets, LONGEST_TEXT),
    description: description && shown(description, secrets, LONGEST_TEXT),
    values: values && shown(values, secrets, LONGEST_VALUE),
    shownLabels: shownLabels && safeLabels(shownLabels, secrets),
    tellingLabels,
    notes: notes?.map(([name, text]) => [shown(name, secrets), safeNote(text, secrets)]),
    links: links?.flatMap(
      ([label, href]): Pairs => (mayBeLinked(href, secrets) ? [[label, withoutCredentials(href)]] : []),
    ),
  };
}

function safeReport({ alert, identity, words, sentLabels, ...rest }: AlertReport, secrets: Secrets): SafeReport {
  const short = (text: string): string => shown(text, secrets);
  return {
    ...rest,
    alert: {
      name: short(alert.name),
      state: alert.state,
      severity: alert.severity && short(alert.severity),
      labels: alert.labels && Object.fromEntries(Object.entries(alert.labels).map((label) => label.map(short))),
    },
    identity: short(identity),
    words: safeWords(words, secrets),
    matchers: sentLabels === undefined ? undefined : matchersOf(sentLabels, secrets),
  };
}

function safeGroup(group: Group, secrets: Secrets): Group {
  const { name, monitorUrl, text } = group;
  return {
    ...group,
    name: shown(name, secrets),
    monitorUrl: monitorUrl && shown(monitorUrl, secrets),
    text: text && shown(text, secrets, LONGEST_TEXT),
  };
}

export function readMonitor(
  monitor: Monitor,
  body: Json,
  secrets: Secrets,
  mostCauses: number,
): ReadResult<MonitorFacts> {
  if (listAt(body, "alerts").length > mostCauses) throw tooManyCauses(mostCauses);
  const read = monitor.read(isObject(body) ? body : {});
  if ("ignored" in read) return { causes: [], ignored: read.ignored };
  if ("text" in read) return { causes: [{ kind: "notice", phrases: [shown(read.text, secrets, LONGEST_TEXT)] }] };
  const alerts = read.alerts.map((report) => safeReport(report, secrets));
  return { facts: { alerts, group: read.group && safeGroup(read.group, secrets) } };
}
