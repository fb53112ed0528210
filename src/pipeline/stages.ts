import { announceChanges, noteLeftOut } from "../alerts/announce.ts";
import type { AlertPlanner, Placer } from "../alerts/owner.ts";
import { hashOf } from "../basics/hash.ts";
import { tooManyCauses } from "../basics/refusal.ts";
import type { Sendable } from "../causes/cause.ts";
import { isSignal, type Plan } from "../causes/plan.ts";
import type { Rendered } from "../outbox/outbox.ts";
import { counted } from "../render/counted.ts";
import { type Circumstances, type Parcel, parcelsOf } from "../routing/parcels.ts";
import { kindRoutingOf } from "../sources/source.ts";
import type { Draft } from "./draft.ts";
import { renderAll } from "./render-all.ts";
import type { Poster, Run } from "./submission.ts";

export interface Prepared extends Pick<Plan, "ignored" | "skipped" | "reports"> {
  /** A cause has one for each way in which its rooms get it. They stand together, and have the same id. */
  messages: Rendered[];
}

/** With routes, a device's newer report may go elsewhere. It then replaces none, or a room would get neither. */
function replaceOnlyInTheSameRooms(messages: Rendered[]): void {
  const replaceable = messages.filter(({ replaceKey }) => replaceKey !== null);
  const roomsById = new Map<string, string[]>();
  for (const { id, rooms } of replaceable) roomsById.set(id, [...(roomsById.get(id) ?? []), ...rooms].sort());
  for (const message of replaceable) message.replaceKey = hashOf(`${message.replaceKey} ${roomsById.get(message.id)}`);
}

function whyNoText(parcels: Parcel<Poster>[], source: Poster): string {
  const [route] = parcels.find(({ way }) => way.template !== source.template)?.routes ?? [];
  return `${route === undefined ? "The source's template" : `The template of routes[${route}]`} gives no text for this.`;
}

/** The way of every plan, up to the write that stores its messages and the draft together. */
export async function prepare(planner: Plan | AlertPlanner, draft: Draft, run: Run): Promise<Prepared> {
  const { source, mostCauses, mutes = [], receivedAt: now } = run;
  const given: Circumstances<Poster> = { source, mutes, now, ofKind: () => kindRoutingOf(source) };
  const place: Placer = (start) => {
    const parcels = parcelsOf(start, given);
    return "ignored" in parcels
      ? []
      : parcels.flatMap(({ rooms, hold }) => rooms.map((room) => ({ room, isHeld: !!hold })));
  };

  // 1. Decide: the kind says what happened, in the light of what its source remembers.
  const plan = typeof planner === "function" ? await planner(draft, place) : planner;
  for (const timer of plan.timers ?? []) draft.setTimer(timer);
  given.at = plan.at;

  // 2. Alerts: a signal becomes a cause if its alert has changed.
  let causes = plan.causes.some(isSignal)
    ? await announceChanges(plan.causes, source, draft, place)
    : (plan.causes as Sendable[]);
  if (plan.footnote && causes.length > 0) causes = [...causes, plan.footnote];
  if (causes.length > mostCauses) throw tooManyCauses(mostCauses);

  // 3. Route and hold: each cause's labels decide its rooms, and a mute, quiet hours or a digest may hold it back there.
  const [parcels, leftOut]: [Parcel<Poster>[], Map<string, number>] = [[], new Map()];
  for (const cause of causes) {
    if (cause === plan.footnote && parcels.length === 0) break;
    const routed = parcelsOf(cause, given);
    if ("ignored" in routed) leftOut.set(routed.ignored, (leftOut.get(routed.ignored) ?? 0) + 1);
    else parcels.push(...routed);
  }

  // 4. Render: each cause gets its id, its words or the template's, and its way of delivery.
  const messages = await renderAll(parcels, plan.data, run, draft.newBytes());
  if (source.backlog === "latest" && source.routes?.length) replaceOnlyInTheSameRooms(messages);
  if (messages.length < parcels.length) await noteLeftOut(causes, messages, draft);

  const notes = [...leftOut].map(([why, count]) => `${counted(count, "cause")}: ${why}`);
  const skipped = notes.length > 0 ? [...(plan.skipped ?? []), ...notes] : plan.skipped;
  if (messages.length > 0) return { messages, skipped, reports: plan.reports, ignored: plan.ignored };
  const [whyLeftOut = plan.ignored] = leftOut.keys();
  return {
    messages,
    skipped,
    reports: plan.reports,
    ignored: parcels.length > 0 ? whyNoText(parcels, source) : whyLeftOut,
  };
}
