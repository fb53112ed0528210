import type { Cause, Labels, Sendable } from "../causes/cause.ts";
import { contentOf } from "../render/render.ts";

/** A kind notes these among a cause's labels for the outbox. No matcher sees them. */
const INTERNAL = new Set(["event", "series"]);
const CAUSE = Symbol("cause");

type Labelled = Labels & { [CAUSE]: Sendable | string };

function typeOf(cause: Cause): string {
  if (cause.kind === "ref") return cause.vcs.type === "tag" ? "tag" : "branch";
  const isMessage = cause.kind === "notice" || cause.kind === "content" || cause.kind === "reaction";
  if (cause.origin?.alert) return "alert";
  return cause.labels?.type ?? cause.origin?.activity?.kind ?? (isMessage ? "message" : cause.kind);
}

/** A page's own words are not known before it is fetched, so a link has only those that came with it. */
function textOf(cause: Sendable, source: string): string {
  if (cause.kind === "forwarded") return "";
  if (cause.kind === "pending") return [cause.url, cause.title, cause.comment].filter(Boolean).join(" ");
  return String(contentOf(cause, { id: "", source, received_at: 0 }, {}).body);
}

/** Wording a cause costs more than all the other labels, and few matchers ask for it. All causes share this getter. */
const LAZY_TEXT = {
  enumerable: true,
  get(this: Labelled): string {
    const given = this[CAUSE];
    this[CAUSE] = typeof given === "string" ? given : textOf(given, this.source ?? "");
    return this[CAUSE];
  },
};

function addSent(labels: Labels, sent: Labels | undefined): void {
  for (const name in sent) {
    const lower = name.toLowerCase();
    if (lower !== "text") labels[lower] = sent[name];
  }
}

function addOwn(labels: Labels, cause: Cause): void {
  const { device, device_id, place, alert, activity } = cause.origin ?? {};
  if (device !== undefined) labels.device = device;
  if (device_id !== undefined) labels.device_id = device_id;
  if (place) Object.assign(labels, { place: place.name, action: place.event });
  if (alert) Object.assign(labels, { alert: alert.name, state: alert.state, severity: alert.severity });
  if (activity) Object.assign(labels, { actor: activity.actor, action: activity.action, branch: activity.branch });
  for (const name in cause.labels) if (!INTERNAL.has(name)) labels[name] = cause.labels[name];
}

/** A sender's own labels come first, so that they never replace one of Causeway's. */
export function labelsOf(cause: Sendable, source: string): Labels {
  const labels: Labels = {};
  const whole = cause.kind === "pending" || cause.kind === "forwarded" ? undefined : cause;
  addSent(labels, whole?.origin?.tags);
  addSent(labels, whole?.origin?.alert?.labels);
  if (whole) addOwn(labels, whole);
  labels.source = source;
  labels.type = whole ? typeOf(whole) : "resource";
  labels.urgent = String((whole?.origin?.urgent ?? whole?.implied?.urgent) === true);
  Object.defineProperty(labels, CAUSE, { value: cause, writable: true });
  return Object.defineProperty(labels, "text", LAZY_TEXT);
}

/** The labels of an alert's start, from any of its firing signals. All messages about the alert go by these. */
export function labelsOfAlert(firing: Cause, source: string): Labels {
  return labelsOf({ ...firing, origin: { ...firing.origin, urgent: true } } as Cause, source);
}
