import { Refusal } from "../basics/refusal.ts";
import type { Hold, HoldFacts } from "../routing/holds.ts";
import type { Waiting } from "../store/counters.ts";
import { storeFile } from "../store/files.ts";
import { destinationOf, type Lane } from "../store/lanes.ts";
import type { NewMessage } from "../store/message-writer.ts";
import type { Transaction } from "../store/transaction.ts";
import { Holding } from "./holding.ts";

/** A cause as it is stored, once for each of its rooms. */
export type Rendered = Omit<NewMessage, keyof Lane | "fileSize" | "hold"> & {
  rooms: string[];
  /** The places in its source's `routes` of those that lead to these rooms. */
  routes: number[];
  hold?: Hold & { facts: HoldFacts };
  isUrgent?: boolean;
  file?: Uint8Array;
  /** It only brings a card up to date. It is no cause, so no sender is told its id. */
  isOnlyForCard?: boolean;
};

export interface QueueLimits {
  waiting: number;
}

/** One source can fill at most 90% of the space that the others leave (nine times what stays free). */
const SHARE_OF_FREE_SPACE = 9;
const RETRY_AFTER_SECONDS = 30;
/** A queue that is full of routine messages still takes an urgent one, and whatever is about an alert. */
const RESERVE_FOR_ALERTS = 1000;

const mayUseReserve = ({ alerts, isUrgent, hold }: Rendered): boolean => alerts !== null || (!!isUrgent && !hold);

function checkSpace(
  { ofSource, ofAll }: Waiting,
  source: string,
  adding: number,
  limit: number,
  limits: QueueLimits,
): void {
  const free = limit - ofAll - adding;
  if (free >= 0 && ofSource + adding <= Math.max(1, free * SHARE_OF_FREE_SPACE)) return;
  throw new Refusal(
    "queue_full",
    `The queue has no room for more messages of the source "${source}" (limits.waiting is ${limits.waiting}). Send again later.`,
    RETRY_AFTER_SECONDS,
  );
}

/** Puts each message at the end of its lanes, or holds it there. Throws a `Refusal` if the queue is full. */
export async function enqueue(
  transaction: Transaction,
  source: string,
  rendered: Rendered[],
  limits: QueueLimits,
): Promise<void> {
  const { messages, sql } = transaction;
  const limit = limits.waiting + (rendered.some(mayUseReserve) ? RESERVE_FOR_ALERTS : 0);
  let forRooms = 0;
  for (const { rooms } of rendered) for (const room of rooms) if (destinationOf({ room }) === "room") forRooms += 1;
  // What replacing frees is only known afterwards. Otherwise the check comes first, as a refusal then costs no rollback.
  const replaces = rendered.some(({ replaceKey }) => replaceKey !== null);
  const queued = forRooms > 0 ? await messages.counters.waiting(source) : undefined;
  if (queued && !replaces) checkSpace(queued, source, forRooms, limit, limits);
  const holding = queued?.held || rendered.some(({ hold }) => hold) ? new Holding(transaction, source) : undefined;
  for (const [index, message] of rendered.entries()) {
    const { id, rooms, receivedAt, content, pending, replaceKey, options, alerts, precedence, thing, rings, file } =
      message;
    const isFirstOfCause = rendered[index - 1]?.id !== id;
    if (file && isFirstOfCause) await storeFile(sql, id, file);
    if (replaceKey !== null && isFirstOfCause) await messages.replace(source, replaceKey);
    const fileSize = file?.length ?? null;
    for (const room of rooms)
      messages.add({
        id,
        source,
        room,
        receivedAt,
        content,
        pending,
        replaceKey,
        options,
        fileSize,
        alerts,
        precedence,
        thing,
        rings,
        hold: holding && (await holding.holdFor(message, room)),
      });
  }
  if (replaces) checkSpace(await messages.counters.waiting(source), source, 0, limit, limits);
}
