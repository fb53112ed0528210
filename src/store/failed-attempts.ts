import type { Storage } from "./store.ts";
import type { Transaction } from "./transaction.ts";

type Message = { id: string; room: string };
export type FailedAttempt = { at: number; reason: string };
export type AttemptOf = [Message, FailedAttempt];

const NAMESPACE = "attempts";
const ATTEMPTS_KEPT = 20;

const keyOf = ({ id, room }: Message): string => `${id} ${room}`;

/** The latest sends of a message that failed. */
export async function failedAttempts(from: Pick<Storage, "entries">, message: Message): Promise<FailedAttempt[]> {
  return (await from.entries(NAMESPACE).get<FailedAttempt[]>(keyOf(message))) ?? [];
}

export async function recordAttempts(transaction: Transaction, attempts: AttemptOf[], keepMs: number): Promise<void> {
  for (const [message, attempt] of attempts) {
    const latest = [...(await failedAttempts(transaction, message)), attempt].slice(-ATTEMPTS_KEPT);
    await transaction.entries(NAMESPACE).set(keyOf(message), latest, keepMs);
  }
}
