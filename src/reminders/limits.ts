import { invalid } from "../basics/refusal.ts";
import { formatDuration, HOUR_MS } from "../basics/time.ts";
import type { Limits } from "../input/settings/limits.ts";
import { nextSlot, type Schedule } from "../input/time/schedule.ts";
import { counted } from "../render/counted.ts";
import type { Transaction } from "../store/transaction.ts";
import { remindersIn } from "./reminder.ts";

const RATES = "reminders:rates";
/** A schedule's closest runs are on one day, so they show among its first few. */
const RUNS_COMPARED = 50;

export function checkText(text: string, { reminder_text: most }: Limits): void {
  if (Buffer.byteLength(text) > most)
    throw invalid(`A reminder's text may have ${most} bytes at most (limits.reminder_text).`);
}

export function checkPeople(people: string[], { reminder_people: most }: Limits): void {
  if (people.filter((each) => each !== "room").length > most)
    throw invalid(`A reminder can ring ${counted(most, "user")} by name at most (limits.reminder_people).`);
}

export function checkRepeats(schedule: Schedule, first: number, { reminder_gap: least }: Limits): void {
  for (let [run, left] = [first, RUNS_COMPARED]; run < Infinity && left > 0; left -= 1) {
    const next = nextSlot(schedule, run);
    if (next - run < least)
      throw invalid(`A reminder's runs must be at least ${formatDuration(least)} apart (limits.reminder_gap).`);
    run = next;
  }
}

/** Counts a new reminder against its owner's limits, or refuses it. An hour begins with the first reminder in it. */
export async function useAllowance(transaction: Transaction, owner: string, limits: Limits): Promise<void> {
  if ((await remindersIn(transaction.sql).countOf(owner)) >= limits.reminders)
    throw invalid(
      `You have ${counted(limits.reminders, "reminder")} waiting, which is the most (limits.reminders). Cancel one first.`,
    );
  const [rates, now] = [transaction.entries(RATES), Date.now()];
  const last = await rates.get<{ since: number; count: number }>(owner);
  const { since, count } = last && Math.abs(now - last.since) < HOUR_MS ? last : { since: now, count: 0 };
  if (count >= limits.reminders_per_hour)
    throw invalid(
      `You have set ${counted(count, "reminder")} within an hour, which is the most (limits.reminders_per_hour). Try again in ${formatDuration(since + HOUR_MS - now)}.`,
    );
  await rates.set(owner, { since, count: count + 1 }, HOUR_MS);
}
