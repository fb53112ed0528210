import type { IncomingMessage } from "node:http";
import { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Refusal } from "../basics/refusal.ts";
import { type BodyLimit, mostBytes, tooLarge } from "../intake/body.ts";

const NOTHING: Buffer = Buffer.alloc(0);

const cutOff = (): Refusal => new Refusal("bad_request", "The connection ended before the body did.");

let endOfTurn: Promise<void> | undefined;

/**
 * Bodies that arrive in one turn of the event loop go on together, in their order. Each later step then runs for all of
 * them in a row, which takes far less time than between the system's calls, with cold caches.
 */
function othersOfThisTurn(): Promise<void> {
  endOfTurn ??= nextTurn().then(() => {
    endOfTurn = undefined;
  });
  return endOfTurn;
}

function pauseAgain(this: Socket): void {
  this.pause();
}

/** A body that is read only as far as it is asked for. The rest stays with the sender until then. */
export class IncomingBody {
  /** The most that can arrive. */
  expected: number;
  size = 0;
  isWhole = false;
  readonly #socket: unknown;
  #limit: BodyLimit | undefined;
  readonly #declared: number | undefined;
  #buffer = NOTHING;
  #wanted = 0;
  #isHeld = false;
  #failure: Refusal | undefined;
  #wake: (() => void) | undefined;

  /** Without a limit, read only the body's start before `limitTo` gives it one. */
  constructor(request: IncomingMessage, limit?: BodyLimit) {
    const length = request.headers["content-length"];
    this.#declared = length === undefined ? undefined : Number(length);
    this.expected = this.#declared ?? Infinity;
    if (limit) this.limitTo(limit);
    if (request.destroyed) throw cutOff();
    this.#socket = request.socket;
    request.on("data", (chunk: Buffer) => {
      if (this.#failure) return;
      if (this.#limit && this.size + chunk.length > mostBytes(this.#limit)) this.drop(tooLarge(this.#limit));
      else this.#add(chunk);
    });
    request.on("end", () => {
      this.isWhole = true;
      this.#hold(false);
      this.#wake?.();
    });
    request.on("error", () => this.drop(cutOff()));
  }

  /** Refuses a body that is too large, or says so. */
  limitTo(limit: BodyLimit): void {
    this.#limit = limit;
    this.expected = this.#declared ?? mostBytes(limit);
    if (Math.max(this.expected, this.size) <= mostBytes(limit)) return;
    const refusal = tooLarge(limit);
    this.drop(refusal);
    throw refusal;
  }

  /** Gives what has arrived, once that is the whole body or more than `wanted`, or `patienceMs` have passed. */
  async read(wanted = Infinity, patienceMs?: number): Promise<Buffer> {
    this.#wanted = wanted;
    this.#hold(false);
    if (!this.isWhole && !this.#failure) {
      const timer = patienceMs === undefined ? undefined : setTimeout(() => this.#wake?.(), patienceMs);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      clearTimeout(timer);
    }
    await othersOfThisTurn();
    if (this.#failure) throw this.#failure;
    // A part of a buffer would keep all of it alive, and take all of it along to another thread.
    if (this.size < this.#buffer.length) this.#buffer = Buffer.from(this.#buffer.subarray(0, this.size));
    return this.#buffer;
  }

  /** The rest is read and thrown away: closing now could keep the answer from the sender. */
  drop(reason: Refusal): void {
    this.#failure ??= reason;
    this.#buffer = NOTHING;
    this.#hold(false);
    this.#wake?.();
  }

  /** Chunks are copied into one buffer. Kept apart, each would cost some hundred bytes, even if it holds only one. */
  #add(chunk: Buffer): void {
    const size = this.size + chunk.length;
    if (this.size === 0) this.#buffer = chunk;
    else {
      if (size > this.#buffer.length) {
        // Pages that are never written cost nothing.
        const capacity = Math.min(this.expected, this.#wanted === Infinity ? Infinity : 2 * size);
        const larger = Buffer.allocUnsafe(Math.max(size, capacity));
        this.#buffer.copy(larger, 0, 0, this.size);
        this.#buffer = larger;
      }
      chunk.copy(this.#buffer, this.size);
    }
    this.size = size;
    if (size <= this.#wanted) return;
    this.#hold(true);
    this.#wake?.();
  }

  /** Stops the socket, which a flowing request keeps starting again. A paused request would gather chunks itself. */
  #hold(isHeld: boolean): void {
    if (isHeld === this.#isHeld || !(this.#socket instanceof Socket)) return;
    this.#isHeld = isHeld;
    if (isHeld) this.#socket.on("resume", pauseAgain).pause();
    else this.#socket.off("resume", pauseAgain).resume();
  }
}
