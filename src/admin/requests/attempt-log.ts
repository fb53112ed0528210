import type { MessageRef } from "../../outbox/traffic.ts";
import type { Services } from "../../services.ts";
import type { Storage } from "../../store/store.ts";

export interface FailedAttempt {
  at: number;
  reason: string;
}

const NAMESPACE = "attempts";
const GATHER_MS = 500;
const ATTEMPTS_KEPT = 20;

const keyOf = ({ id, room }: Pick<MessageRef, "id" | "room">): string => `${id} ${room}`;

export async function failedAttempts(store: Storage, message: MessageRef): Promise<FailedAttempt[]> {
  return (await store.entries(NAMESPACE).get<FailedAttempt[]>(keyOf(message))) ?? [];
}

/** Notes the latest sends of each message that failed. Returns what writes those that are gathered. */
export function keepAttemptLog({ store, activity, forwarding, config }: Services): () => Promise<void> {
  const gathered: [key: string, attempt: FailedAttempt][] = [];
  let timer: NodeJS.Timeout | undefined;
  const flush = async (): Promise<void> => {
    clearTimeout(timer);
    timer = undefined;
    const attempts = gathered.splice(0);
    if (attempts.length === 0) return;
    const written = store.write(async (transaction) => {
      const entries = transaction.entries(NAMESPACE);
      for (const [key, attempt] of attempts) {
        const earlier = (await entries.get<FailedAttempt[]>(key)) ?? [];
        await entries.set(key, [...earlier, attempt].slice(-ATTEMPTS_KEPT), config.limits.kept_for);
      }
    });
    // The record is a courtesy. On a full disk the log has the same news.
    await written.catch(() => {});
  };
  for (const each of [activity, forwarding]) {
    each.on("failed", ({ id, room }, { message: reason }) => {
      if (id) gathered.push([keyOf({ id, room }), { at: Date.now(), reason }]);
      timer ??= setTimeout(flush, GATHER_MS).unref();
    });
  }
  return flush;
}
