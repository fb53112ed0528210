import type { IncomingMessage } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Refusal } from "../basics/refusal.ts";
import { type BodyLimit, decompressed, tooLarge } from "../intake/body.ts";

const cutOff = (): Refusal => new Refusal("bad_request", "The connection ended before the body did.");

/** The most that the body can bring. Refuses one that says that it is too large. */
export function expectedBytes(request: IncomingMessage, limit: BodyLimit): number {
  const most = limit.bytes + (limit.margin ?? 0);
  const declared = Number(request.headers["content-length"] ?? most);
  if (declared > most) throw tooLarge(limit);
  return request.headers["content-encoding"] ? most : declared;
}

function receive(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (request.destroyed) throw cutOff();
    const most = limit.bytes + (limit.margin ?? 0);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= most) chunks.push(chunk);
      // The rest is read and thrown away: closing now could keep the answer from the sender.
      else if (size - chunk.length <= most) reject(tooLarge(limit));
    });
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks.splice(0))));
    request.on("error", () => reject(cutOff()));
  });
}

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

export async function readBody(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
  expectedBytes(request, limit);
  const body = await receive(request, limit);
  await othersOfThisTurn();
  return decompressed(body, request.headers["content-encoding"], limit);
}
