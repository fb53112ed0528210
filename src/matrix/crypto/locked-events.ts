import { DAY_MS } from "../../basics/time.ts";
import type { Storage } from "../../store/store.ts";
import type { Transaction } from "../../store/transaction.ts";
import type { Incoming } from "../batch.ts";
import type { Encryption } from "./encryption.ts";

type Locked = Extract<Incoming, { kind: "timeline" }>;

const NAMESPACE = "matrix:locked events";
const KEEP_MS = 7 * DAY_MS;

export interface Opened {
  batch: Incoming[];
  /** Belongs in the write that hands the batch on. */
  record(transaction: Transaction): Promise<void>;
}

/** Decrypts a batch. An event without its key is put aside, and joins a later batch when keys have come. */
export async function openEvents(
  encryption: Encryption,
  store: Storage,
  batch: Incoming[],
  keysMayHaveCome: boolean,
): Promise<Opened> {
  const waiting = keysMayHaveCome ? [...(await store.entries(NAMESPACE).list<Locked>()).values()] : [];
  waiting.sort((one, other) => one.event.origin_server_ts - other.event.origin_server_ts);
  const wasWaiting = new Set<Incoming>(waiting);
  const [opened, putAside, done]: [Incoming[], Locked[], Locked[]] = [[], [], []];
  for (const item of [...waiting, ...batch]) {
    if (item.kind !== "timeline" || item.event.type !== "m.room.encrypted") {
      opened.push(item);
      continue;
    }
    const event = await encryption.decrypt(item.roomId, item.event);
    if (typeof event === "object") opened.push({ ...item, event });
    if (event === "no key yet" && !wasWaiting.has(item)) putAside.push(item);
    if (event !== "no key yet" && wasWaiting.has(item)) done.push(item);
  }
  return {
    batch: opened,
    async record(transaction) {
      for (const item of putAside) await transaction.entries(NAMESPACE).set(item.event.event_id, item, KEEP_MS);
      for (const item of done) await transaction.entries(NAMESPACE).delete(item.event.event_id);
    },
  };
}
