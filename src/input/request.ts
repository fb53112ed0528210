/** By name in lower case. */
export type Headers = Record<string, string | undefined>;

export interface SentFile {
  name?: string;
  /** The media type, as the sender gave it. */
  type: string;
  bytes: Uint8Array;
}

/** What a sender sent, whatever carried it. */
export interface RawRequest {
  /** After decompression. */
  bytes: Buffer;
  headers: Headers;
  /** Without Causeway's own parameters. */
  query: Record<string, string>;
  /** For a kind that takes files. The bytes are then the form's other fields, if there are any. */
  files?: SentFile[];
  /** Set where the way that it came settles its format, as InfluxDB's routes do. */
  format?: string;
}

/** All of a request but its body. */
export type Head = Pick<RawRequest, "headers" | "query">;

/** In one request. */
export const MOST_FILES = 10;

/** Lets the check of a secret and the kind share one reading of a body. */
export function oncePerRequest<Rest extends unknown[], Result extends object>(
  read: (request: RawRequest, ...rest: Rest) => Result,
): typeof read {
  // In a WeakMap, each result would outlive its request until the next full garbage collection.
  const slot = Symbol();
  return (request: RawRequest & { [slot]?: { of: RawRequest; result: Result } }, ...rest) => {
    // A copy of a request has the slot too, and may have another body.
    if (request[slot]?.of !== request) request[slot] = { of: request, result: read(request, ...rest) };
    return request[slot].result;
  };
}
