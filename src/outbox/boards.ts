import { hashOf } from "../basics/hash.ts";
import { newId } from "../basics/ids.ts";
import type { JsonObject } from "../basics/json.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import { serialiseForWire, toWireJson } from "../protocol/wire.ts";
import type { Lane } from "../store/lanes.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { type Card, cardEdit, givingWay } from "./cards.ts";
import type { Channel } from "./sender.ts";

/** One source's board in one room. It outlives its source, until the room has been told that the board has ended. */
export interface Board {
  /** Missing until its first message is posted. */
  card?: Card;
  /** It has been pinned once. If a person unpins it, it stays unpinned. */
  wasPinned?: boolean;
  /** The id of its newest message. A board never has two messages waiting. */
  messageId?: string;
  /** When that message left the queue, in Unix milliseconds. Missing while it waits. */
  settledAt?: number;
  /** Tells whether other words would be worth an edit. */
  gist?: string;
}

const BOARDS = "boards";

/** A source's name holds no space. */
const keyOf = ({ source, room }: Lane): string => `${source} ${room}`;

/** A board has a lane of its own, so that an edit which fails holds up none of its source's messages. */
const ownLaneOf = ({ source, room }: Lane): Lane => ({ source: `board:${source}`, room });

export async function lanesWithBoards(store: Storage): Promise<Lane[]> {
  return [...(await store.entries(BOARDS).list()).keys()].map((key) => {
    const space = key.indexOf(" ");
    return { source: key.slice(0, space), room: key.slice(space + 1) };
  });
}

export function saveBoard(transaction: Transaction, lane: Lane, board: Board | undefined): Promise<void> {
  const entries = transaction.entries(BOARDS);
  return board ? entries.set(keyOf(lane), board) : entries.delete(keyOf(lane));
}

/** The board as it stands, with whatever has become of its newest message. */
export async function boardOf(store: Storage, lane: Lane): Promise<Board | undefined> {
  const stored = await store.entries(BOARDS).get<Board>(keyOf(lane));
  if (!stored?.messageId || stored.settledAt !== undefined) return stored;
  const [message] = await store.messages.byIds([stored.messageId]);
  if (message?.state === "waiting") return stored;
  const { roomId, userId } = JSON.parse(message?.channel ?? "{}") as Channel;
  const posted = message?.event_id ? { eventId: message.event_id, roomId, userId } : undefined;
  // Words that were dropped or refused are still to be shown.
  const board = { ...stored, card: stored.card ?? posted, gist: posted && stored.gist, settledAt: Date.now() };
  await store.write((transaction) => saveBoard(transaction, lane, board));
  return board;
}

export const isWaiting = (board: Board): boolean => !!board.messageId && board.settledAt === undefined;

/** Takes the board's newest message out of the queue or the dead letters. False if it is on its way. */
export async function withdraw({ messages }: Transaction, lane: Lane, board: Board): Promise<boolean> {
  if (isWaiting(board)) return (await messages.replace(ownLaneOf(lane).source, hashOf(keyOf(lane)))) > 0;
  if (board.messageId) await messages.decide({ state: "dead", ids: [board.messageId] }, "dropped");
  return true;
}

/** Gives up the board's waiting message, even if a send has begun on it. */
export async function abandon({ messages }: Transaction, { messageId }: Board): Promise<void> {
  if (messageId) await messages.decide({ state: "waiting", ids: [messageId] }, "dropped");
}

/** Queues the board's first message or an edit, in place of any that still waits. */
export async function showOnBoard(
  transaction: Transaction,
  lane: Lane,
  board: Board,
  { words, gist }: { words: JsonObject; gist: string },
): Promise<void> {
  if (!(await withdraw(transaction, lane, board))) return;
  const receivedAt = Date.now();
  const id = newId(receivedAt);
  const origin = { id, source: lane.source, received_at: receivedAt };
  const message = board.card
    ? cardEdit(id, board.card, toWireJson(words) as JsonObject)
    : givingWay(id, serialiseForWire({ ...words, [ORIGIN_KEY]: origin }));
  transaction.messages.addConsequence({ ...message, ...ownLaneOf(lane), receivedAt, replaceKey: hashOf(keyOf(lane)) });
  // The database would otherwise keep an edit for every minute of `limits.history`.
  if (board.messageId) await transaction.messages.eraseSettled(board.messageId);
  await saveBoard(transaction, lane, { ...board, messageId: id, settledAt: undefined, gist });
}

/** Queues a board's last edit. It goes by the room's id, since the source's name for the room may lead elsewhere now. */
export function showLastWords(transaction: Transaction, source: string, card: Card, words: JsonObject): void {
  const [lane, receivedAt] = [ownLaneOf({ source, room: card.roomId }), Date.now()];
  const edit = cardEdit(newId(receivedAt), card, words);
  transaction.messages.addConsequence({ ...edit, ...lane, receivedAt, replaceKey: null });
}
