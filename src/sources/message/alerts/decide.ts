import { hashOf } from "../../../basics/hash.ts";
import type { Cause } from "../../../causes/cause.ts";
import type { Plan, Signal, SourceMemory } from "../../../causes/plan.ts";
import type { Group } from "../monitor.ts";
import { placesFirst } from "../monitors/labels.ts";
import type { MonitorFacts, SafeReport } from "../read-monitor.ts";
import type { MessageSource } from "../settings.ts";
import { identifyByLabels, monitorNumbers } from "./by-labels.ts";
import { identifyByNumber } from "./by-number.ts";
import { hasGrown, leftOutNotice } from "./left-out.ts";
import { ALERT_PREFIX, type Identified, isOpen } from "./memory.ts";

const MOST_LABELS_IN_A_SUBJECT = 3;

function subjectOf({ alert, words: { shownLabels = [], tellingLabels } }: SafeReport): string {
  const labels = placesFirst(shownLabels.slice(0, tellingLabels)).slice(0, MOST_LABELS_IN_A_SUBJECT);
  return [alert.name, ...labels.map(([, value]) => value)].join(" · ");
}

function signalOf(
  report: SafeReport,
  { identity, hasTwin }: Identified,
  monitorUrl?: string,
  groupText?: string,
): Signal {
  const { alert, words, startsAt, changedAt, isChange, matchers } = report;
  const about = `${identity}@${Math.floor((startsAt ?? changedAt ?? Date.now()) / 1000)}`;
  const host = hasTwin ? URL.parse(monitorUrl ?? "")?.host : undefined;
  const notes = host ? [["Reported by", host] as [string, string], ...(words.notes ?? [])] : words.notes;
  const said = { ...words, notes, groupText };
  return {
    kind: "signal",
    key: ALERT_PREFIX + identity,
    isFiring: alert.state === "firing",
    subject: subjectOf(report),
    reason: words.values && [words.summary ?? words.description, words.values].filter(Boolean).join(" · "),
    isRepeated: startsAt !== undefined,
    matchers,
    report: { startsAt, changedAt, isChange, reporter: monitorUrl && hashOf(monitorUrl) },
    cause: { kind: "alert", origin: { alert, about }, ...said },
  };
}

/** A test is no signal, so it is always posted and never counts as firing. */
function testOf({ alert, words }: SafeReport, { text }: Group): Cause {
  const said = { ...words, groupText: text };
  return { kind: "alert", origin: { alert, urgent: alert.state === "firing" || undefined }, ...said };
}

async function planOfGroup(alerts: SafeReport[], group: Group, isPaused: boolean, memory: SourceMemory): Promise<Plan> {
  if (group.isTest) return { causes: alerts.map((report) => testOf(report, group)) };
  const numbers = await monitorNumbers(group, memory);
  const identified = await identifyByLabels(alerts, numbers, memory);
  const firstChange = (state: string): number =>
    alerts.findIndex(
      ({ alert }, index) => alert.state === state && isOpen(identified[index]?.episode) === (state === "resolved"),
    );
  const [starting, ending] = [firstChange("firing"), firstChange("resolved")];
  // The group's own text is posted once, with an alert that is news.
  const withText = starting >= 0 ? starting : Math.max(ending, 0);
  const causes: Plan["causes"] = alerts.map((report, index) =>
    signalOf(report, identified[index] as Identified, group.monitorUrl, index === withText ? group.text : undefined),
  );
  if (await hasGrown(group, numbers[0] as number, isPaused, memory))
    return { causes: [...causes, leftOutNotice(group, starting < 0)] };
  return { causes, footnote: group.leftOut > 0 ? leftOutNotice(group, false) : undefined };
}

/** Works out which of the source's alerts each report is about. Whether a report is news is left to the pipeline. */
export async function decideAlerts(
  { alerts, group, data, skipped }: MonitorFacts,
  { paused = false }: MessageSource,
  memory: SourceMemory,
): Promise<Plan> {
  const plan: Plan = group ? await planOfGroup(alerts, group, paused, memory) : { causes: [] };
  if (!group) for (const report of alerts) plan.causes.push(signalOf(report, await identifyByNumber(report, memory)));
  return { ...plan, data, skipped, ignored: "No alert has changed." };
}
