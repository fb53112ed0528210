import { markedEncoding } from "../../input/text.ts";

export const KEPT_BYTES = 64 * 1024;

const MARKS: Record<string, number[]> = { "utf-16le": [0xff, 0xfe], "utf-16be": [0xfe, 0xff] };

export interface LastBytes {
  add(chunk: Buffer): void;
  bytes(): Buffer;
}

/** Gathers a stream of any length, and keeps about the last `most` bytes. UTF-8 and UTF-16 stay readable. */
export function lastBytes(most = KEPT_BYTES): LastBytes {
  let chunks: Buffer[] = [];
  let size = 0;
  const bytes = (): Buffer => {
    const all = Buffer.concat(chunks);
    if (size <= most) return all;
    const mark = MARKS[markedEncoding(all.subarray(0, 2)) ?? ""];
    let start = size - most;
    if (mark) return Buffer.concat([Buffer.from(mark), all.subarray(start + (start % 2))]);
    for (let skipped = 0; skipped < 3 && ((all[start] ?? 0) & 0xc0) === 0x80; skipped++) start++;
    return all.subarray(start);
  };
  return {
    bytes,
    add(chunk) {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= 2 * most) return;
      const kept = Buffer.from(bytes());
      [chunks, size] = [[kept], kept.length];
    },
  };
}
