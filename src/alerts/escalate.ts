import { formatDuration } from "../basics/time.ts";
import type { Cause } from "../causes/cause.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import { withRung } from "./bulletin.ts";
import { type DueStep, nextStep } from "./due.ts";
import type { AlertOwner } from "./owner.ts";
import { placesOf } from "./places.ts";
import { MOST_ALONE, STORM_MS } from "./storm.ts";
import { noteAbout } from "./wording.ts";

function ring(rows: EpisodeRow[], { after, notify, rooms }: DueStep, owner: AlertOwner): Cause {
  for (const { episode } of rows) {
    episode.rang = withRung(episode.rang, notify);
    episode.places = placesOf(episode, owner).map((place) =>
      rooms.includes(place.room) ? { ...place, escalatedMs: after } : place,
    );
  }
  const note = noteAbout(rows, "📣", `no answer for ${formatDuration(after)}`, { update: "escalated" });
  const address = { ...note.address, places: note.address?.places?.filter(({ room }) => rooms.includes(room)) };
  const threadOf = rows.length === 1 ? rows[0]?.episode.id : undefined;
  return { ...note, origin: { ...note.origin, urgent: true }, address, rings: notify, threadOf };
}

/**
 * Rings each step that is due among an owner's open episodes, and notes that in them. The alerts of a storm share one
 * message, for which the later ones are taken along a little early.
 */
export function escalate(open: EpisodeRow[], owner: AlertOwner, now: number): Cause[] {
  const causes: Cause[] = [];
  for (;;) {
    const all = open.flatMap((row) => {
      const step = nextStep(row.episode, owner, now);
      const kind = JSON.stringify([step?.after, step?.notify, step?.rooms]);
      return step ? [{ row, step, kind, isOneOfMany: row.episode.isOneOfMany }] : [];
    });
    const [first] = all.filter(({ step }) => step.dueAt <= now).sort((one, other) => one.step.after - other.step.after);
    if (!first) return causes;
    const alike = all.filter(({ kind }) => kind === first.kind);
    const near = alike.filter(({ step }) => step.dueAt <= now + STORM_MS);
    if (near.length > MOST_ALONE || near.some(({ isOneOfMany }) => isOneOfMany)) {
      const storm = alike.filter(({ step, isOneOfMany }) => isOneOfMany || step.dueAt <= now + STORM_MS);
      const rows = storm.map(({ row }) => row);
      causes.push(ring(rows, first.step, owner));
    } else for (const { row, step } of alike) if (step.dueAt <= now) causes.push(ring([row], step, owner));
  }
}
