import { setTimeout as sleep } from "node:timers/promises";
import { dropOutdone, eraseDropped, hasSomeToMove } from "../store/cause-copies.ts";
import type { Lane } from "../store/lanes.ts";
import { type Move, type MoveProgress, moveSome, NOT_BEGUN } from "../store/move-messages.ts";
import { storedRoomIds, twinsAmong } from "../store/room-names.ts";
import type { Storage } from "../store/store.ts";
import type { ResultRecorder } from "./result-recorder.ts";

interface TwinParts {
  store: Storage;
  /** Every name of a room that a source has now. */
  roomsOf(source: string): string[];
  /** Asks the homeserver where a name leads, and stores the answer. */
  lookUp(room: string): Promise<unknown>;
  wake(source: string, rooms: string[]): void;
}

/** An alias on a server that is down must not hold up other rooms for longer. */
const PATIENCE_MS = 1000;

const keyOf = (...parts: string[]): string => parts.join(" ");

/**
 * Makes one lane of those in which a source names one room differently. The pipeline uses one name as soon as it knows,
 * so this is for what was accepted earlier, as while the homeserver was down at the first start.
 */
export class TwinLanes {
  readonly #parts: TwinParts;
  readonly #firstLookups = new Map<string, Promise<unknown>>();
  /** The lanes that may have a message claimed or on its way. Only such a lane itself may move its messages. */
  readonly #sending = new Set<string>();
  /** For each move, the last message of its target that has been compared. */
  readonly #comparedTo = new Map<string, number>();

  constructor(parts: TwinParts) {
    this.#parts = parts;
  }

  /** Call it before each claim. True if the lane has handed its messages to its twin, and must claim nothing. */
  async handsOver({ source, room }: Lane, results: ResultRecorder): Promise<boolean> {
    const rooms = this.#parts.roomsOf(source);
    const twins = rooms.length > 1 ? await this.#twinsOnceKnown(rooms) : undefined;
    const to = twins?.get(room) ?? room;
    if (to !== room) {
      this.#sending.delete(keyOf(source, room));
      await this.#merge({ source, from: room, to }, results);
      this.#parts.wake(source, [to]);
      return true;
    }
    if (twins) this.#sending.add(keyOf(source, room));
    for (const [from, used] of twins ?? [])
      if (used === to && from !== to) await this.#merge({ source, from, to }, results);
    return false;
  }

  /** Nothing is sent by a twin's name, so only this notices when such an alias is moved to another room. */
  async lookUpTwins(sources: string[]): Promise<void> {
    const lists = sources.map(this.#parts.roomsOf).filter((rooms) => rooms.length > 1);
    if (lists.length === 0) return;
    const idOf = await storedRoomIds(this.#parts.store);
    for (const room of new Set(lists.flatMap((rooms) => [...twinsAmong(rooms, idOf).keys()])))
      await this.#parts.lookUp(room).catch(() => {});
  }

  async #twinsOnceKnown(rooms: string[]): Promise<Map<string, string>> {
    for (const room of rooms) {
      if (!room.startsWith("#") || this.#firstLookups.has(room)) continue;
      const lookup = this.#parts.lookUp(room).catch(() => {});
      this.#firstLookups.set(room, Promise.race([lookup, sleep(PATIENCE_MS, undefined, { ref: false })]));
    }
    await Promise.all(rooms.map((room) => this.#firstLookups.get(room)));
    return twinsAmong(rooms, await storedRoomIds(this.#parts.store));
  }

  async #merge(move: Move, results: ResultRecorder): Promise<void> {
    const key = keyOf(move.source, move.from, move.to);
    let progress: MoveProgress = NOT_BEGUN;
    while (!progress.isDone) {
      const [before, comparedTo] = [progress, this.#comparedTo.get(key) ?? 0];
      const step = await results.write(async (transaction) => {
        await transaction.messages.flush();
        const isSending = this.#sending.has(keyOf(move.source, move.from));
        const lastSeq = await dropOutdone(transaction, move, comparedTo, isSending);
        const mayMove = !isSending && lastSeq === undefined && (await hasSomeToMove(transaction, move));
        const moved = mayMove ? await moveSome(transaction, move, before) : undefined;
        await eraseDropped(transaction, move);
        if (lastSeq !== undefined) return { lastSeq, progress: before };
        // Dead messages stay where they are, for whoever decides on them.
        return { lastSeq, progress: moved && moved.state !== "dead" ? moved : { ...before, isDone: true } };
      });
      if (step.lastSeq !== undefined) this.#comparedTo.set(key, step.lastSeq);
      progress = step.progress;
    }
  }
}
