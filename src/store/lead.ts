import { randomUUID } from "node:crypto";
import type { Lead } from "./driver.ts";
import { StorageError } from "./storage-error.ts";
import type { Storage, Store } from "./store.ts";

export interface Leadership extends Lead {
  /** Refuses writes once another replica has taken over, however long this one was stalled. */
  storage: Storage;
}

/** Waits until this process leads. Undefined if `stop` comes first, or the database fails just then. */
export async function takeLead(
  store: Store,
  stop: AbortSignal,
  onNotification: () => void,
): Promise<Leadership | undefined> {
  const lead = await store.driver.acquireLead(stop, onNotification);
  if (!lead || store.driver.dialect === "sqlite") return lead && { ...lead, storage: store };
  const term = randomUUID();
  try {
    await store.write((transaction) => transaction.entries("lead").set("term", term));
  } catch {
    await lead.release();
    return undefined;
  }
  const checked = new WeakSet<object>();
  const storage: Storage = {
    messages: store.messages,
    inbox: store.inbox,
    episodes: store.episodes,
    timers: store.timers,
    entries: (namespace) => store.entries(namespace),
    write: (write) =>
      store.write(async (transaction) => {
        if (!checked.has(transaction) && (await transaction.entries("lead").get("term")) !== term) {
          throw new StorageError("Another replica has taken the lead.");
        }
        checked.add(transaction);
        return write(transaction);
      }),
  };
  return { ...lead, storage };
}
