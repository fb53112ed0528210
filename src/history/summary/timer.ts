import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import type { Planner } from "../../causes/plan.ts";
import { nextSlot, parseSchedule, type Schedule } from "../../input/time/schedule.ts";
import { type Background, OWN_TIMER } from "../../sources/background.ts";
import type { Source } from "../../sources/source.ts";
import { OWNED } from "../../store/source-state.ts";
import { type ReadingSource, readsDevices } from "../select.ts";
import type { Period } from "../series.ts";
import { postSummaries, type SummaryParts } from "./post.ts";

/** The key of the timer, and of the `Progress` in the source's memory. */
const SUMMARY = "summary";
/** A summary waits so long after its slot, since every replica must have written the readings before the slot. */
const WAIT_FOR_READINGS_MS = 5 * SECOND_MS;
/** A clock that has stepped back is waited for, but not for longer than this. */
const LONGEST_STEP_BACK_MS = 12 * HOUR_MS;

interface Progress {
  /** The schedule and its zone. A new or changed schedule starts from the present. */
  identity: string;
  /** Every slot up to this time has been dealt with. */
  until: number;
  /** Where the last summary's period ended. A pause lets slots pass, and leaves this as it is. */
  coveredTo?: number;
  /** The period of a summary that some room may still lack. */
  owed?: Period;
}

/** A summary that is on time ends at its slot. A late one covers all that was missed, and stands for all slots in it. */
function endOf(schedule: Schedule, slot: number, complete: number): number {
  return complete - slot < MINUTE_MS && nextSlot(schedule, slot) > complete ? slot : complete;
}

/** The first summary looks back as far as the next one will. */
function firstStartOf(schedule: Schedule, slot: number, until: number): number {
  const next = nextSlot(schedule, slot);
  return Math.min(until, slot - (next === Infinity ? DAY_MS : next - slot));
}

function afterDueSlots(last: Progress, schedule: Schedule, isPaused: boolean, now: number): Progress {
  const [slot, complete] = [nextSlot(schedule, last.until), now - WAIT_FOR_READINGS_MS];
  if (slot > complete) return last;
  const [from, to] = [last.coveredTo ?? firstStartOf(schedule, slot, last.until), endOf(schedule, slot, complete)];
  return isPaused ? { ...last, until: to, coveredTo: from } : { ...last, until: to, coveredTo: to, owed: { from, to } };
}

/** A slot's period is stored first, and posted when the timer fires again. So a kill in between repeats the same period. */
async function planSummary(parts: SummaryParts, source: ReadingSource, now: number): Promise<Planner> {
  const { summary, timezone = "UTC", history, paused = false } = source;
  if (summary === undefined || history === "off")
    return async (memory) => {
      await memory.delete(SUMMARY);
      return { causes: [] };
    };
  const [schedule, identity] = [parseSchedule(summary, timezone), `${summary} ${timezone}`];
  const stored = await parts.store.entries(OWNED.memory(source.name)).get<Progress>(SUMMARY);
  const { owed, ...last }: Partial<Progress> = stored && stored.until < now + LONGEST_STEP_BACK_MS ? stored : {};
  if (owed) await postSummaries(parts, source, { from: Math.max(owed.from, owed.to - history), to: owed.to });
  const until = last.identity === identity ? (last.until ?? now) : now;
  const progress = afterDueSlots({ ...last, identity, until }, schedule, paused, now);
  const dueAt = progress.owed ? now : nextSlot(schedule, progress.until) + WAIT_FOR_READINGS_MS;
  return async (memory) => {
    await memory.set(SUMMARY, progress);
    return { causes: [], timers: dueAt === Infinity ? [] : [{ key: SUMMARY, dueAt }] };
  };
}

/** Gives a kind's sources one more timer, for their `summary`. The kind itself knows nothing of the history. */
export function withSummaries(ofKind: Background<Source>, parts: SummaryParts): Background<Source> {
  const { onTimer } = ofKind;
  if (!onTimer) return ofKind;
  return {
    ...ofKind,
    async onTimer(timer, source) {
      if (!readsDevices(source)) return onTimer(timer, source);
      if (timer.key === SUMMARY) return planSummary(parts, source, timer.now);
      const planned = await onTimer(timer, source);
      if (timer.key !== OWN_TIMER || source.summary === undefined) return planned;
      // The own timer fires after each gap and each change of the settings, when the summary's may be wrong too.
      return async (memory) => {
        const plan = typeof planned === "function" ? await planned(memory) : planned;
        return { ...plan, timers: [...(plan.timers ?? []), { key: SUMMARY, dueAt: timer.now }] };
      };
    },
  };
}
