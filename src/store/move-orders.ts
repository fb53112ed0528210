import { setTimeout as sleep } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { newId } from "../basics/ids.ts";
import { Refusal } from "../basics/refusal.ts";
import { DAY_MS, MINUTE_MS } from "../basics/time.ts";
import { type Move, type MoveCounts, type MoveProgress, moveSome, NOT_BEGUN } from "./move-messages.ts";
import type { Storage } from "./store.ts";
import type { Transaction } from "./transaction.ts";

/** A move is stored as an order, because only the leader can carry it out without posting a message twice. */
const ORDERS = "outbox:moves";
/** An order that is done is kept only for whoever waits for it. */
const KEEP_MS = { open: DAY_MS, done: 10 * MINUTE_MS };
const LOOK_EVERY_MS = 100;
/** Longer than a send that the leader must wait for. */
const PATIENCE_MS = 2 * MINUTE_MS;

type Order = Move & MoveProgress;

/** The ids of the orders that are not done, the oldest first. */
export async function openMoves(store: Storage): Promise<string[]> {
  return [...(await store.entries(ORDERS).list<Order>())].flatMap(([id, { isDone }]) => (isDone ? [] : id));
}

/** Takes an order one step on. No dispatcher may run meanwhile. */
export async function advanceMove(transaction: Transaction, id: string): Promise<Order | undefined> {
  const orders = transaction.entries(ORDERS);
  const order = await orders.get<Order>(id);
  if (!order || order.isDone) return order;
  const advanced = { ...order, ...(await moveSome(transaction, order, order)) };
  await orders.set(id, advanced, KEEP_MS[advanced.isDone ? "done" : "open"]);
  return advanced;
}

interface Waiter {
  /** Whether no server runs, and none can start before this transaction ends. The caller then moves the messages itself. */
  isAlone?(transaction: Transaction): Promise<boolean>;
  /** Ends the wait, and not the move. */
  signal?: AbortSignal;
}

async function outcomeOf(store: Storage, id: string, { isAlone, signal }: Waiter): Promise<Order> {
  for (let [last, since] = ["", monotonicNow()]; monotonicNow() - since < PATIENCE_MS && !signal?.aborted; ) {
    const advanced =
      isAlone &&
      (await store.write(async (transaction) => (await isAlone(transaction)) && advanceMove(transaction, id)));
    const order = advanced || (await store.entries(ORDERS).get<Order>(id));
    if (order?.isDone) return order;
    if (JSON.stringify(order) !== last) [last, since] = [JSON.stringify(order), monotonicNow()];
    if (!advanced) await sleep(LOOK_EVERY_MS);
  }
  throw new Refusal("conflict", "The move is not done yet. It is stored, and the server carries it out when it can.");
}

/** Orders these moves, and waits until they are done. */
export async function moveMessages(store: Storage, moves: Move[], waiter: Waiter = {}): Promise<(Move & MoveCounts)[]> {
  const orders = moves.map((move) => ({ move, id: newId(Date.now()) }));
  await store.write(async (transaction) => {
    for (const { id, move } of orders)
      await transaction.entries(ORDERS).set(id, { ...move, ...NOT_BEGUN }, KEEP_MS.open);
  });
  const outcomes: (Move & MoveCounts)[] = [];
  for (const { id, move } of orders) {
    const { moved, dropped } = await outcomeOf(store, id, waiter);
    outcomes.push({ ...move, moved, dropped });
  }
  return outcomes;
}
