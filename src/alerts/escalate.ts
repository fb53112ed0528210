import { formatDuration } from "../basics/time.ts";
import type { Cause } from "../causes/cause.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import { withRung } from "./bulletin.ts";
import { nextStep } from "./due.ts";
import type { AlertOwner, EscalationStep } from "./owner.ts";
import { MOST_ALONE, STORM_MS } from "./storm.ts";
import { noteAbout } from "./wording.ts";

function ring(rows: EpisodeRow[], { after, notify }: EscalationStep, { follow_ups = "post" }: AlertOwner): Cause {
  for (const { episode } of rows) Object.assign(episode, { escalatedMs: after, rang: withRung(episode.rang, notify) });
  const note = noteAbout(rows, "📣", `no answer for ${formatDuration(after)}`, { update: "escalated" });
  const threadOf = rows.length === 1 && follow_ups !== "post" ? rows[0]?.episode.id : undefined;
  return { ...note, origin: { ...note.origin, urgent: true }, rings: notify, threadOf };
}

/**
 * Rings each step that is due among an owner's open episodes, and notes that in them. The alerts of a storm share one
 * message, for which the later ones are taken along a little early.
 */
export function escalate(open: EpisodeRow[], owner: AlertOwner, now: number): Cause[] {
  const causes: Cause[] = [];
  for (const after of [...new Set(owner.escalate?.map((step) => step.after))].sort((one, other) => one - other)) {
    const waiting = open.flatMap((row) => {
      const step = nextStep(row.episode, owner, now);
      return step?.after === after ? [{ row, step, isOneOfMany: row.episode.isOneOfMany }] : [];
    });
    const due = waiting.filter(({ step }) => step.dueAt <= now);
    if (!due[0]) continue;
    const near = waiting.filter(({ step }) => step.dueAt <= now + STORM_MS);
    if (near.length > MOST_ALONE || near.some(({ isOneOfMany }) => isOneOfMany)) {
      const storm = waiting.filter(({ step, isOneOfMany }) => isOneOfMany || step.dueAt <= now + STORM_MS);
      const rows = storm.map(({ row }) => row);
      causes.push(ring(rows, due[0].step, owner));
    } else for (const { row, step } of due) causes.push(ring([row], step, owner));
  }
  return causes;
}
