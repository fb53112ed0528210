import { promisify } from "node:util";
import { brotliDecompress, unzip, unzipSync } from "node:zlib";
import { quoted, Refusal } from "../basics/refusal.ts";
import { bodyTooLarge, type Limits } from "../input/settings/limits.ts";

export interface BodyLimit {
  bytes: number;
  /** What a form around the bytes may add. */
  margin?: number;
  /** The setting that raises it. */
  setting: string;
  /** It may be a file, which stays as it is even if it is compressed. */
  isFile?: boolean;
}

const DECOMPRESSORS = new Map<string, (body: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>>([
  ["gzip", promisify(unzip)],
  ["x-gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

export function bodyLimit(limits: Limits, name: "body" | "git_body" | "monitor_body" | "file" = "body"): BodyLimit {
  return { bytes: limits[name], setting: `limits.${name}`, isFile: name === "file" };
}

export function tooLarge({ bytes, setting, isFile }: BodyLimit, when = ""): Refusal {
  return isFile
    ? new Refusal("too_large", `The file is larger than ${bytes} bytes (${setting}).`)
    : bodyTooLarge(bytes, setting, when);
}

export function mostBytes({ bytes, margin = 0 }: BodyLimit): number {
  return bytes + margin;
}

/** How a body is compressed, if it is. Its start is enough to tell. */
export function encodingOf(body: Buffer, contentEncoding: string | undefined, limit: BodyLimit): string | undefined {
  const encoding =
    !limit.isFile && body[0] === 0x1f && body[1] === 0x8b ? "gzip" : contentEncoding?.trim().toLowerCase();
  // Some senders put their charset in this header.
  return !encoding || body.length === 0 || /^(?:identity|utf-?8)$/.test(encoding) ? undefined : encoding;
}

/** Undefined unless the body is quickly found to hold `most` bytes or fewer. `decompressed` then says what it holds. */
export function decompressedIfSmall(body: Buffer, encoding: string | undefined, most: number): Buffer | undefined {
  if (body.length > most) return undefined;
  if (!encoding) return body;
  if (encoding === "br" || !DECOMPRESSORS.has(encoding)) return undefined;
  try {
    return unzipSync(body, { maxOutputLength: most });
  } catch {
    return undefined;
  }
}

/** The limit holds after decompression too. */
export async function decompressed(
  body: Buffer,
  contentEncoding: string | undefined,
  limit: BodyLimit,
): Promise<Buffer> {
  const encoding = encodingOf(body, contentEncoding, limit);
  if (!encoding) return body;
  const decompress = DECOMPRESSORS.get(encoding);
  if (!decompress)
    throw new Refusal(
      "unsupported_media_type",
      `The Content-Encoding ${quoted(encoding)} is not supported. Use gzip, deflate, br or none.`,
    );
  try {
    return await decompress(body, { maxOutputLength: mostBytes(limit) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(limit, " after decompression");
    throw new Refusal("bad_request", `The body is not valid ${encoding}, though its Content-Encoding says so.`);
  }
}
