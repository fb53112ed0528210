import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Cause } from "../causes/cause.ts";
import type { Plan } from "../causes/plan.ts";
import type { Log } from "../log.ts";
import type { Account } from "../matrix/account.ts";
import { HomeserverError } from "../matrix/homeserver-error.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Store } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { audienceFinder } from "./audience.ts";
import { endReminder, moveOn } from "./changes.ts";
import { REMINDER_SOURCE, type Reminder, remindersIn, timerOwnerOf } from "./reminder.ts";
import { dueRun } from "./runs.ts";
import { runAfterCorrection } from "./wrong-clock.ts";

export interface FiringParts {
  store: Store;
  pipeline: Pipeline;
  account: Account;
  log: Log;
  /** Aborts when the lead ends. */
  signal: AbortSignal;
}

type Outcome = { reminder: Reminder } & ({ cause?: Cause; next: number } | { endsBecause: string });

const REMINDERS_PER_WRITE = 100;

async function outcomesOf(reminders: Reminder[], room: string, account: Account): Promise<Outcome[]> {
  // The Markdown parser loads with the first reminder.
  const { reminderCause } = await import("./wording.ts");
  const find = await audienceFinder(account, room);
  const found = await Promise.all(reminders.map(async (reminder) => ({ reminder, audience: await find(reminder) })));
  const [outcomes, now]: [Outcome[], number] = [[], Date.now()];
  for (const { reminder, audience } of found) {
    if ("endsBecause" in audience) {
      outcomes.push({ reminder, ...audience });
      continue;
    }
    const next = runAfterCorrection(reminder, now);
    if (next !== undefined) {
      outcomes.push({ reminder, next });
      continue;
    }
    const run = dueRun(reminder, now);
    outcomes.push({ reminder, cause: reminderCause(reminder, run, audience, now), next: run.next });
    // Counting missed runs takes a while, and requests are answered in between.
    if (run.missed > 0) await nextTurn();
  }
  return outcomes;
}

async function storeOutcomes(transaction: Transaction, outcomes: Outcome[]): Promise<Cause[]> {
  const causes: Cause[] = [];
  for (const outcome of outcomes) {
    const reminder = await remindersIn(transaction.sql).get(outcome.reminder.number);
    // It was cancelled meanwhile, or another replica has fired it.
    if (reminder?.dueAt !== outcome.reminder.dueAt) continue;
    if ("next" in outcome) {
      if (outcome.cause) causes.push(outcome.cause);
      await moveOn(transaction, reminder, outcome.next);
    } else await endReminder(transaction, reminder);
  }
  return causes;
}

async function post(outcomes: Outcome[], room: string, pipeline: Pipeline): Promise<void> {
  let causes: Cause[] = [];
  const first = async (transaction: Transaction): Promise<void> => {
    causes = await storeOutcomes(transaction, outcomes);
  };
  // Like a note about an alert, a reminder passes the account's backlog, and never delays an urgent message.
  const planner = async (): Promise<Plan> => ({ causes: causes.map((cause) => ({ ...cause, alertIds: [] })) });
  await pipeline.accept({ name: REMINDER_SOURCE, rooms: [room], urgent_first: true }, [planner], {
    isOwn: true,
    first,
  });
}

/** Fires the due reminders of one room. A reminder's message is stored in the write that moves it on or ends it. */
export async function fireReminders(room: string, parts: FiringParts): Promise<void> {
  const { store, pipeline, account, log, signal } = parts;
  while (!signal.aborted) {
    const timers = await store.timers.due(timerOwnerOf(room), Date.now(), REMINDERS_PER_WRITE);
    const rows = await Promise.all(timers.map(({ key }) => remindersIn(store.driver).get(Number(key))));
    const due = rows.filter((row, index): row is Reminder => row?.dueAt === timers[index]?.dueAt);
    if (due.length === 0) return;
    const outcomes = await outcomesOf(due, room, account).catch(async (error: unknown) => {
      // The loop tries again each second, which is too soon for a homeserver that has asked for a pause.
      if (error instanceof HomeserverError && error.retryAfterMs)
        await sleep(error.retryAfterMs, undefined, { signal });
      throw error;
    });
    await post(outcomes, room, pipeline);
    for (const each of outcomes)
      if ("endsBecause" in each)
        log.info({ reminder: each.reminder.number, room, reason: each.endsBecause }, "A reminder has ended");
  }
}
