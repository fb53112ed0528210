import type { Cause, Labels, Sendable } from "../causes/cause.ts";
import { contentOf } from "../render/render.ts";

function typeOf(cause: Cause): string {
  if (cause.kind === "ref") return cause.vcs.type === "tag" ? "tag" : "branch";
  const isMessage = cause.kind === "notice" || cause.kind === "content" || cause.kind === "reaction";
  if (cause.origin?.alert) return "alert";
  return cause.labels?.type ?? cause.origin?.activity?.kind ?? (isMessage ? "message" : cause.kind);
}

function inLowerCase(labels: Labels | undefined): Labels | undefined {
  return labels && Object.fromEntries(Object.entries(labels).map(([name, value]) => [name.toLowerCase(), value]));
}

/** A sender's own labels come first, so that they never replace one of Causeway's. */
export function labelsOf(cause: Sendable, source: string): Labels {
  if (cause.kind === "pending" || cause.kind === "forwarded") return { source, type: "resource", urgent: "false" };
  const { device, tags, alert, activity, urgent = cause.implied?.urgent } = cause.origin ?? {};
  return {
    ...inLowerCase(tags),
    ...inLowerCase(alert?.labels),
    ...(device !== undefined && { device }),
    ...(alert && { alert: alert.name, state: alert.state, severity: alert.severity }),
    ...(activity && { actor: activity.actor, action: activity.action, branch: activity.branch }),
    ...cause.labels,
    source,
    type: typeOf(cause),
    urgent: String(urgent === true),
    // Wording a cause costs more than all the other labels, and few matchers ask for it.
    get text() {
      return String(contentOf(cause, { id: "", source, received_at: 0 }, {}).body);
    },
  };
}

/** The labels of an alert's start, from any of its firing signals. All messages about the alert go by these. */
export function labelsOfAlert(firing: Cause, source: string): Labels {
  return labelsOf({ ...firing, origin: { ...firing.origin, urgent: true } } as Cause, source);
}
