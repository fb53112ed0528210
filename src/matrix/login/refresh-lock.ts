import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { monotonicNow } from "../../basics/clock.ts";
import type { Storage } from "../../store/store.ts";
import type { Transaction } from "../../store/transaction.ts";
import { NAMESPACE } from "./stored-session.ts";

const KEY = "refresh lock";
const POLL_MS = 100;
const HEARTBEAT_MS = 500;
/** Measured by whoever waits, so that replicas' clocks need not agree. */
const ABANDONED_AFTER_MS = 4000;

interface Lock {
  holder: string;
  beat: number;
}

/** Writes only while this process still holds the lock, and says whether it did. */
export type WriteIfHeld = (write?: (transaction: Transaction) => Promise<void>) => Promise<boolean>;

const lockIn = (from: Pick<Storage, "entries">): Promise<Lock | undefined> => from.entries(NAMESPACE).get<Lock>(KEY);
const isSame = (one?: Lock, other?: Lock): boolean => one?.holder === other?.holder && one?.beat === other?.beat;

async function acquire(store: Storage, holder: string): Promise<void> {
  let seen: { lock?: Lock; since: number } = { since: 0 };
  for (; ; await sleep(POLL_MS)) {
    const lock = await lockIn(store);
    if (!isSame(lock, seen.lock)) seen = { lock, since: monotonicNow() };
    if (lock && monotonicNow() - seen.since < ABANDONED_AFTER_MS) continue;
    const isTaken = await store.write(async (transaction) => {
      if (!isSame(await lockIn(transaction), lock)) return false;
      await transaction.entries(NAMESPACE).set(KEY, { holder, beat: 0 });
      return true;
    });
    if (isTaken) return;
  }
}

/** Runs `work` in one process at a time, of all that share the database. A killed holder's lock is taken over. */
export async function withRefreshLock(
  store: Storage,
  work: (writeIfHeld: WriteIfHeld) => Promise<void>,
): Promise<void> {
  const holder = randomUUID();
  await acquire(store, holder);
  let beat = 0;
  const writeIfHeld: WriteIfHeld = (write) =>
    store.write(async (transaction) => {
      if ((await lockIn(transaction))?.holder !== holder) return false;
      await transaction.entries(NAMESPACE).set(KEY, { holder, beat: ++beat });
      await write?.(transaction);
      return true;
    });
  const heartbeat = setInterval(() => writeIfHeld().catch(() => {}), HEARTBEAT_MS);
  try {
    await work(writeIfHeld);
  } finally {
    clearInterval(heartbeat);
    await writeIfHeld((transaction) => transaction.entries(NAMESPACE).delete(KEY)).catch(() => {});
  }
}
