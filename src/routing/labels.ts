import type { Cause, Labels, Sendable } from "../causes/cause.ts";
import { contentOf } from "../render/render.ts";

function typeOf(cause: Cause): string {
  if (cause.kind === "ref") return cause.vcs.type === "tag" ? "tag" : "branch";
  const isMessage = cause.kind === "notice" || cause.kind === "content" || cause.kind === "reaction";
  return cause.labels?.type ?? cause.origin?.activity?.kind ?? (isMessage ? "message" : cause.kind);
}

/** A sender's own labels come first, so that they never replace one of Causeway's. */
export function labelsOf(cause: Sendable, source: string): Labels {
  if (cause.kind === "pending" || cause.kind === "forwarded") return { source, type: "resource", urgent: "false" };
  const { device, tags, alert, activity, urgent = cause.implied?.urgent } = cause.origin ?? {};
  return {
    ...tags,
    ...alert?.labels,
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
