import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import { quoted, Refusal } from "../protocol/refusal.ts";

export interface BodyLimit {
  bytes: number;
  /** The setting that raises it. */
  setting: string;
}

const DECOMPRESSORS = new Map<string, (body: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>>([
  ["gzip", promisify(unzip)],
  ["x-gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

function tooLarge({ bytes, setting }: BodyLimit, when = ""): Refusal {
  return new Refusal(
    "too_large",
    `The body is larger than ${bytes} bytes${when} (${setting}). Send it in smaller parts.`,
  );
}

function receive(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > limit.bytes) throw tooLarge(limit);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit.bytes) chunks.push(chunk);
      // The rest is read and thrown away: closing now could keep the answer from the sender.
      else if (size - chunk.length <= limit.bytes) reject(tooLarge(limit));
    });
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
    request.on("error", () => reject(new Refusal("bad_request", "The connection ended before the body did.")));
  });
}

/** The body's bytes. The limit holds both on the wire and after decompression. */
export async function readBody(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
  const body = await receive(request, limit);
  const declared = request.headers["content-encoding"]?.trim().toLowerCase();
  const encoding = body[0] === 0x1f && body[1] === 0x8b ? "gzip" : declared;
  // Some senders put their charset in this header.
  if (!encoding || body.length === 0 || /^(?:identity|utf-?8)$/.test(encoding)) return body;
  const decompress = DECOMPRESSORS.get(encoding);
  if (!decompress)
    throw new Refusal(
      "unsupported_media_type",
      `The Content-Encoding ${quoted(encoding)} is not supported. Use gzip, deflate, br or none.`,
    );
  try {
    return await decompress(body, { maxOutputLength: limit.bytes });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(limit, " after decompression");
    throw new Refusal("bad_request", `The body is not valid ${encoding}, though its Content-Encoding says so.`);
  }
}
