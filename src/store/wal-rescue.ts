import fs from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import { isOutOfSpace, ReserveFile, sizeOf } from "./reserve-file.ts";

// The layout is that of sqlite.org/fileformat2.html, "The Write-Ahead Log".
const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

function read(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, fs.readSync(file, bytes, 0, length, position));
}

const frameBytesOf = (wal: number): number => FRAME_HEADER_BYTES + read(wal, 0, HEADER_BYTES).readUInt32BE(8);

function withFile<T>(path: string, flags: string, use: (file: number) => T): T {
  const file = fs.openSync(path, flags);
  try {
    return use(file);
  } finally {
    fs.closeSync(file);
  }
}

/** Cuts off what follows the last whole commit, which SQLite ignores too. Gives the database's size at that commit. */
function cutAfterLastCommit(wal: number): number {
  const [header, frameBytes] = [read(wal, 0, HEADER_BYTES), frameBytesOf(wal)];
  const word = header.readUInt32BE(0) & 1 ? "readUInt32BE" : "readUInt32LE";
  let [sum0, sum1, end, pages] = [header.readUInt32BE(24), header.readUInt32BE(28), HEADER_BYTES, 0];
  for (let at = HEADER_BYTES; ; at += frameBytes) {
    const frame = read(wal, at, frameBytes);
    if (frame.length < frameBytes || !frame.subarray(8, 16).equals(header.subarray(16, 24))) break;
    for (let offset = 0; offset < frameBytes; offset = offset === 0 ? FRAME_HEADER_BYTES : offset + 8) {
      sum0 = (sum0 + frame[word](offset) + sum1) >>> 0;
      sum1 = (sum1 + frame[word](offset + 4) + sum0) >>> 0;
    }
    if (sum0 !== frame.readUInt32BE(16) || sum1 !== frame.readUInt32BE(20)) break;
    if (frame.readUInt32BE(4) > 0) [end, pages] = [at + frameBytes, frame.readUInt32BE(4)];
  }
  fs.ftruncateSync(wal, end);
  fs.fsyncSync(wal);
  return pages * (frameBytes - FRAME_HEADER_BYTES);
}

/** Moves the pages into the main file from the back, cutting off what has been moved. Can be repeated after a crash. */
function movePages(wal: number, main: number): void {
  const frameBytes = frameBytesOf(wal);
  const newest = new Map<number, number>();
  for (let at = fs.fstatSync(wal).size - frameBytes; at >= HEADER_BYTES; at -= frameBytes) {
    const page = read(wal, at, 4).readUInt32BE(0);
    // An older copy of a page is struck out, or it would pass for the newest once that has been cut off.
    if (newest.has(page)) fs.writeSync(wal, Buffer.alloc(4), 0, 4, at);
    else if (page > 0) newest.set(page, at);
  }
  fs.fsyncSync(wal);
  for (const [page, at] of newest) {
    const bytes = read(wal, at, frameBytes).subarray(FRAME_HEADER_BYTES);
    const write = (): void => {
      for (let done = 0; done < bytes.length; )
        done += fs.writeSync(main, bytes, done, bytes.length - done, (page - 1) * bytes.length + done);
    };
    try {
      write();
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      fs.fsyncSync(main);
      fs.ftruncateSync(wal, at + frameBytes);
      fs.fsyncSync(wal);
      write();
    }
  }
  fs.fsyncSync(main);
}

/** True if the disk is too full for a checkpoint. The connection then keeps every other one out. */
function isJammed(connection: Database.Database): boolean {
  try {
    connection.exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT; PRAGMA wal_checkpoint(TRUNCATE)");
    return false;
  } catch (error) {
    return (error as { code?: string }).code === "SQLITE_FULL";
  }
}

/**
 * An earlier release kept no reserve, and could fill the disk with a write-ahead file. SQLite can empty that file only
 * after copying all of it, for which there is then no space. This does the same copy in place, piece by piece.
 * Meanwhile the file has another name, which hides it from SQLite and tells the next start to finish the work.
 */
export function rescueIfJammed(path: string, takeLock: () => Database.Database | undefined): void {
  const [walPath, rescuePath] = [`${path}-wal`, `${path}-rescue`];
  const isBegun = fs.existsSync(rescuePath);
  if (!isBegun && (sizeOf(walPath) === 0 || new ReserveFile(path).size > 0)) return;
  const connection = isBegun ? undefined : new Database(path);
  const syncFolder = (): void => withFile(dirname(path), "r", fs.fsyncSync);
  let lock: Database.Database | undefined;
  try {
    if (connection && !isJammed(connection)) return;
    lock = takeLock();
    if (!lock)
      throw new Error(
        "another Causeway process has locked it, so no space can be made on its disk. Try again, or stop that process.",
      );
    withFile(path, "r+", (main) => {
      if (!isBegun) {
        fs.ftruncateSync(main, Math.max(sizeOf(path), withFile(walPath, "r+", cutAfterLastCommit)));
        fs.rmSync(`${path}-shm`, { force: true });
        fs.renameSync(walPath, rescuePath);
        syncFolder();
      }
      withFile(rescuePath, "r+", (wal) => movePages(wal, main));
      fs.rmSync(rescuePath);
      syncFolder();
    });
  } finally {
    connection?.close();
    lock?.close();
  }
}
