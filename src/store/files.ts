import type { Sql } from "./driver.ts";

/** The drivers copy each value several times, so a file is kept in small parts. */
const PART_BYTES = 256 * 1024;

/** A file is stored once, under its cause's id, for all the rooms that it goes to. */
export async function storeFile(sql: Sql, id: string, bytes: Uint8Array): Promise<void> {
  sql.admit?.();
  const whole = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let part = 0; part * PART_BYTES < whole.length; part += 1) {
    const piece = whole.subarray(part * PART_BYTES, (part + 1) * PART_BYTES);
    await sql.run("INSERT INTO files (id, part, bytes) VALUES (?, ?, ?)", [id, part, piece]);
  }
}

/** Undefined if it is gone, as when its message was dropped meanwhile. */
export async function readFile(sql: Sql, id: string, size: number): Promise<Buffer | undefined> {
  const whole = Buffer.allocUnsafe(size);
  for (let [part, offset] = [0, 0]; offset < size; part += 1) {
    const row = await sql.first<{ bytes: Buffer }>("SELECT bytes FROM files WHERE id = ? AND part = ?", [id, part]);
    if (!row) return undefined;
    offset += row.bytes.copy(whole, offset);
  }
  return whole;
}

/** A dead message keeps its file, since it can be retried. */
export function deleteFileIfUnused(sql: Sql, id: string): Promise<void> {
  return sql.run(
    "DELETE FROM files WHERE id = ? AND NOT EXISTS (SELECT 1 FROM messages WHERE id = ? AND state IN ('held', 'waiting', 'dead'))",
    [id, id],
  );
}
