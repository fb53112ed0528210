import { announceChanges, noteLeftOut } from "../alerts/announce.ts";
import type { AlertPlanner } from "../alerts/owner.ts";
import { tooManyCauses } from "../basics/refusal.ts";
import type { Sendable } from "../causes/cause.ts";
import { isSignal, type Plan } from "../causes/plan.ts";
import type { Rendered } from "../outbox/outbox.ts";
import { labelsOf } from "../routing/labels.ts";
import { routedRooms } from "../routing/routes.ts";
import { routesOf, type Source } from "../sources/source.ts";
import type { Draft } from "./draft.ts";
import { renderAll } from "./render-all.ts";
import type { Run } from "./submission.ts";

export interface Prepared extends Pick<Plan, "ignored" | "skipped"> {
  messages: Rendered[];
}

/** The way of every plan, up to the write that stores its messages and the draft together. */
export async function prepare(planner: Plan | AlertPlanner, draft: Draft, run: Run): Promise<Prepared> {
  const { source, mostCauses } = run;

  // 1. Decide: the kind says what happened, in the light of what its source remembers.
  const plan = typeof planner === "function" ? await planner(draft) : planner;
  for (const timer of plan.timers ?? []) draft.setTimer(timer);

  // 2. Alerts: a signal becomes a cause if its alert has changed.
  let causes = plan.causes.some(isSignal)
    ? await announceChanges(plan.causes, source, draft)
    : (plan.causes as Sendable[]);
  if (plan.footnote && causes.length > 0) causes = [...causes, plan.footnote];
  if (causes.length > mostCauses) throw tooManyCauses(mostCauses);

  // 3. Route: each cause goes to the rooms of every route that matches its labels, or else to the source's rooms.
  const routes = source.kind ? routesOf(source as Source) : [];
  const routed = causes.map((cause) => ({
    cause,
    rooms: (routes.length > 0 && routedRooms(routes, labelsOf(cause, source.name))) || source.rooms,
  }));

  // 4. Render: each cause gets its id, its words or the template's, and its way of delivery.
  const messages = await renderAll(routed, plan.data, run, draft.newBytes());
  if (messages.length < causes.length)
    await noteLeftOut(
      causes,
      messages.map(({ id }) => id),
      draft,
    );

  const ignored = causes.length > 0 ? "The source's template gives no text for this." : plan.ignored;
  return { messages, ignored: messages.length > 0 ? undefined : ignored, skipped: plan.skipped };
}
