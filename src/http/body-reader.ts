import type { IncomingMessage } from "node:http";
import { Refusal } from "../basics/refusal.ts";
import { SECOND_MS } from "../basics/time.ts";
import type { Limits } from "../input/settings/limits.ts";
import { type BodyLimit, decompressed, decompressedIfSmall, encodingOf, mostBytes } from "../intake/body.ts";
import { ByteBudget, RETRY_AFTER_SECONDS, UnprovedBudget } from "../intake/byte-budget.ts";
import { IncomingBody } from "./body.ts";

/** A body of up to this size waits for no other. The limit on unproved connections bounds what such bodies cost. */
const SMALL_BYTES = 64 * 1024;
/** Larger bodies beyond so many of the largest wait, unread, for their turn. */
const LARGEST_IN_MEMORY = 3;
/** Brotli can fill a window of this size before it gives its first byte. */
const BROTLI_BYTES = 16 * 1024 * 1024;
/** A single slow second may be the fault of a busy server. */
const SLOW_SECONDS = 2;
/** A body that says that it is too large has so long to show, by its start, that a larger limit holds for it. */
const START_PATIENCE_MS = SECOND_MS;
const TOO_SLOW = "The body came too slowly while others waited. Send it again.";

export interface Sender {
  /** The source that it names. */
  name: string;
  isProved: boolean;
  /** Whether a small body may have to wait for its proof. It then needs a place in the budget, like a large one. */
  isSlowToProve?(bytes: Buffer): boolean;
  /** Sees the start of each body, and may give a larger limit for that body. */
  largerLimit?(start: Buffer): BodyLimit | undefined;
}

/** Reads senders' bodies within a bounded memory. Senders who are not proved yet can take none of the others' part. */
export class BodyReader {
  readonly #proved: ByteBudget;
  readonly #unproved: UnprovedBudget;
  readonly #requestTimeMs: number;

  constructor({ body, git_body, monitor_body, file, request_time }: Limits) {
    // The wait counts against the sender's time, so part of that is left for its upload.
    const longestWaitMs = (2 * request_time) / 3;
    this.#proved = new ByteBudget(Math.max(LARGEST_IN_MEMORY * file, git_body), longestWaitMs);
    // A usual body fits beside the largest.
    const share = Math.max(git_body, monitor_body, body, BROTLI_BYTES) + body;
    this.#unproved = new UnprovedBudget(share, LARGEST_IN_MEMORY, longestWaitMs);
    this.#requestTimeMs = request_time;
  }

  /** The body counts against the budget until `use` is done with it. */
  async read<T>(
    request: IncomingMessage,
    usual: BodyLimit,
    sender: Sender,
    use: (bytes: Buffer) => Promise<T>,
  ): Promise<T> {
    const body = new IncomingBody(request, sender.largerLimit ? undefined : usual);
    const saysTooLarge = body.expected > mostBytes(usual) && body.expected < Infinity;
    const start = await (saysTooLarge
      ? body.read(SMALL_BYTES, START_PATIENCE_MS)
      : body.read(Math.min(SMALL_BYTES, mostBytes(usual))));
    const limit = sender.largerLimit?.(start) ?? usual;
    body.limitTo(limit);
    const encoding = encodingOf(start, request.headers["content-encoding"], limit);
    const small = body.isWhole ? decompressedIfSmall(start, encoding, Math.min(SMALL_BYTES, limit.bytes)) : undefined;
    if (small && !sender.isSlowToProve?.(small)) return use(small);

    const sent = body.isWhole ? body.size : body.expected;
    const most = small ? SMALL_BYTES : encoding ? mostBytes(limit) : sent;
    const readAndUse = async (): Promise<T> => {
      const whole = await (sender.isProved ? body.read() : this.#readUnlessStalled(body));
      return use(small ?? (await decompressed(whole, encoding, limit)));
    };
    try {
      return await (sender.isProved ? this.#proved : this.#unproved).spend(
        Math.max(most, encoding === "br" ? BROTLI_BYTES : SMALL_BYTES),
        readAndUse,
        // A source's stalled uploads don't hold up its other bodies.
        `${sender.name} ${sender.isProved ? limit.setting : ""}`,
      );
    } catch (error) {
      if (error instanceof Refusal) body.drop(error);
      throw error;
    }
  }

  /** While others wait, a sender keeps its place only at a pace that would bring the whole body in time. */
  #readUnlessStalled(body: IncomingBody): Promise<Buffer> {
    const pace = (body.expected * SECOND_MS) / this.#requestTimeMs;
    let [lastSize, slowSeconds] = [body.size, 0];
    const watch = setInterval(() => {
      slowSeconds = body.size - lastSize < pace ? slowSeconds + 1 : 0;
      lastSize = body.size;
      if (slowSeconds >= SLOW_SECONDS && this.#unproved.isWanted && !body.isWhole)
        body.drop(new Refusal("queue_full", TOO_SLOW, RETRY_AFTER_SECONDS));
    }, SECOND_MS);
    return body.read().finally(() => clearInterval(watch));
  }
}
