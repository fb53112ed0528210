import { Refusal } from "../basics/refusal.ts";
import { DAY_MS } from "../basics/time.ts";
import type { Write } from "../store/group-commit.ts";
import type { ChatContext } from "./command.ts";

const NAMESPACE = "chat:decisions";
const KEEP_MS = 30 * DAY_MS;

/**
 * Keeps what was decided about a command. A handler that runs again after a crash would otherwise see its own changes,
 * and decide differently. A decision that is undefined is not kept.
 */
export async function decidedOnce<Decision>(
  { event, services: { store } }: ChatContext,
  question: string,
  decide: () => Promise<Decision>,
): Promise<Decision> {
  const key = `${event.eventId} ${question}`;
  const earlier = await store.entries(NAMESPACE).get<Decision>(key);
  if (earlier !== undefined) return earlier;
  const decision = await decide();
  if (decision !== undefined)
    await store.write((transaction) => transaction.entries(NAMESPACE).set(key, decision, KEEP_MS));
  return decision;
}

type Outcome<Result> = { result: Result } | { refusal: Pick<Refusal, "code" | "message"> };

/** As `decidedOnce`, for a change to the database. Its result is kept in the change's own write, and a refusal is kept too. */
export async function changedOnce<Result>(
  { event, services: { store } }: ChatContext,
  question: string,
  prepare: () => Promise<Write<Result>>,
): Promise<Result> {
  const key = `${event.eventId} ${question}`;
  const keep = (make: Write<Outcome<Result>>): Promise<Outcome<Result>> =>
    store.write(async (transaction) => {
      const decisions = transaction.entries(NAMESPACE);
      // A leader that was frozen may still be at work on this event.
      const outcome = (await decisions.get<Outcome<Result>>(key)) ?? (await make(transaction));
      await decisions.set(key, outcome, KEEP_MS);
      return outcome;
    });
  const outcome =
    (await store.entries(NAMESPACE).get<Outcome<Result>>(key)) ??
    (await prepare()
      .then((change) => keep(async (transaction) => ({ result: await change(transaction) })))
      .catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        return keep(async () => ({ refusal: { code: error.code, message: error.message } }));
      }));
  if ("refusal" in outcome) throw new Refusal(outcome.refusal.code, outcome.refusal.message);
  return outcome.result;
}
