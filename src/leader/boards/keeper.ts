import { CLOCK_TOLERANCE_MS, monotonicNow } from "../../basics/clock.ts";
import { MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import { type BoardWords, lastWords } from "../../history/board/words.ts";
import type { Account } from "../../matrix/account.ts";
import { HomeserverError } from "../../matrix/homeserver-error.ts";
import { setPinned } from "../../matrix/pins.ts";
import {
  abandon,
  type Board,
  boardOf,
  isWaiting,
  saveBoard,
  showLastWords,
  showOnBoard,
  withdraw,
} from "../../outbox/boards.ts";
import { SendFailure } from "../../outbox/sender.ts";
import type { Lane } from "../../store/lanes.ts";
import type { Storage } from "../../store/store.ts";
import { isStanding, takeDown } from "./in-room.ts";

const EDIT_EVERY_MS = MINUTE_MS;
/** A board that needs no edit is still looked for, as it may have been redacted. */
const CHECK_EVERY_MS = 30 * SECOND_MS;
const RETRY_MS = 10 * SECOND_MS;
/** A board that is to end waits so long for its last message, whose room may be closed for good. */
const PATIENCE_MS = 10 * MINUTE_MS;
/** The first board waits so long after the first reading, since other devices tend to report at the same time. */
const GATHERING_MS = 2 * SECOND_MS;

/** What a board is to show. Without `mayBegin`, it only goes into a message that exists. */
export type Showing = BoardWords & { mayBegin: boolean };

/** The time is stored, so it holds across restarts. One that lies far ahead came from a wrong clock. */
function hasRested({ settledAt = 0 }: Board): boolean {
  const sinceMs = Date.now() - settledAt;
  return sinceMs >= EDIT_EVERY_MS || sinceMs < -CLOCK_TOLERANCE_MS;
}

/** Looks after one source's board in one room: posts it, pins it, edits it, begins it anew and ends it. */
export class BoardKeeper {
  readonly #lane: Lane;
  readonly #store: Storage;
  readonly #account: Account;
  #checkedAt = -Infinity;
  #queuedAt = -Infinity;
  #retryAt = -Infinity;
  #firstReadingAt: number | undefined;
  #endingSince: number | undefined;

  constructor(lane: Lane, store: Storage, account: Account) {
    this.#lane = lane;
    this.#store = store;
    this.#account = account;
  }

  /** `showing` reads the history, so it is called only when the board may change. */
  async keep(showing: () => Promise<Showing>): Promise<void> {
    this.#endingSince = undefined;
    await this.#unlessOutage(async () => {
      let board = (await boardOf(this.#store, this.#lane)) ?? {};
      const mayChange = isWaiting(board) ? monotonicNow() - this.#queuedAt >= EDIT_EVERY_MS : hasRested(board);
      const shown = mayChange ? await showing() : undefined;
      const isOutdated = shown !== undefined && shown.gist !== board.gist;
      const isCheckDue = monotonicNow() - this.#checkedAt >= CHECK_EVERY_MS;
      if (!isWaiting(board) && (isOutdated || isCheckDue)) board = await this.#checked(board);
      if (!shown || shown.gist === board.gist || !(board.card || this.#isReadyToBegin(shown))) return;
      await this.#store.write((transaction) => showOnBoard(transaction, this.#lane, board, shown));
      this.#queuedAt = monotonicNow();
    });
  }

  /** Takes the board's values out of the room. True once nothing is left to do. */
  async end(): Promise<boolean | undefined> {
    this.#endingSince ??= monotonicNow();
    const isOutOfPatience = monotonicNow() - this.#endingSince > PATIENCE_MS;
    return this.#unlessOutage(async () => {
      const board = await boardOf(this.#store, this.#lane);
      if (!board) return true;
      if (isWaiting(board))
        await this.#store.write(async (transaction) => {
          if (isOutOfPatience) await abandon(transaction, board);
          else await withdraw(transaction, this.#lane, board);
        });
      else if (!board.card || hasRested(board)) return this.#replace(board, undefined).then(() => true);
      return false;
    });
  }

  #isReadyToBegin({ mayBegin }: Showing): boolean {
    if (!mayBegin) return false;
    this.#firstReadingAt ??= monotonicNow();
    return monotonicNow() - this.#firstReadingAt >= GATHERING_MS;
  }

  /** The board without its message if that is gone, and else pinned if the account may. */
  async #checked(board: Board): Promise<Board> {
    const { card, wasPinned, settledAt } = board;
    if (!card) return board;
    if (!(await isStanding(this.#account, this.#lane.room, card))) {
      await this.#replace(board, { settledAt });
      this.#checkedAt = -Infinity;
      return { settledAt };
    }
    this.#checkedAt = monotonicNow();
    // A pin that fails is tried again at the next check, and must not cost the edit.
    if (wasPinned || !(await setPinned(this.#account, card.roomId, card.eventId, true).catch(() => false)))
      return board;
    const pinned = { ...board, wasPinned: true };
    await this.#store.write((transaction) => saveBoard(transaction, this.#lane, pinned));
    return pinned;
  }

  /** Ends a board that has no message waiting, and stores `next` in its place. */
  async #replace(board: Board, next: Board | undefined): Promise<void> {
    const { source } = this.#lane;
    const editable = board.card && (await takeDown(this.#account, board.card)) ? board.card : undefined;
    await this.#store.write(async (transaction) => {
      await withdraw(transaction, this.#lane, board);
      if (editable) showLastWords(transaction, source, editable, lastWords(source));
      await saveBoard(transaction, this.#lane, next);
    });
  }

  /** Nothing is queued while the homeserver or the room can't be reached. The jobs that join and send report that. */
  async #unlessOutage<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    if (monotonicNow() < this.#retryAt) return undefined;
    try {
      return await work();
    } catch (error) {
      this.#retryAt = monotonicNow() + RETRY_MS;
      if (error instanceof HomeserverError || error instanceof SendFailure) return undefined;
      throw error;
    }
  }
}
