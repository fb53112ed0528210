import { randomBytes } from "node:crypto";
import { appendFileSync, statSync, truncateSync } from "node:fs";
import { appendFile } from "node:fs/promises";

const STEP_BYTES = 128 * 1024;
const OWNER_ONLY = { mode: 0o600 };
/** Zeros would take no space on a file system that compresses. */
const FILLER = randomBytes(STEP_BYTES);

export const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

export function isOutOfSpace(error: unknown): boolean {
  // Node.js 20 has no name for the error of a quota: 122 on Linux, 69 on macOS.
  const { code, errno } = error as NodeJS.ErrnoException;
  return code === "ENOSPC" || code === "EDQUOT" || errno === (process.platform === "linux" ? -122 : -69);
}

/** A file beside the database that only holds disk space, so that no other program can take that space. */
export class ReserveFile {
  readonly #path: string;

  constructor(database: string) {
    this.#path = `${database}.reserve`;
  }

  get size(): number {
    return sizeOf(this.#path);
  }

  /** False if the disk is full first. A reserve that can't be written for another reason stops nothing. */
  async growTo(bytes: number): Promise<boolean> {
    try {
      for (let size = this.size; size < bytes; size += STEP_BYTES) await appendFile(this.#path, FILLER, OWNER_ONLY);
      return true;
    } catch (error) {
      return !isOutOfSpace(error);
    }
  }

  shrinkTo(bytes: number): void {
    if (this.size > bytes) truncateSync(this.#path, bytes);
  }

  /** Tells a full disk or quota from a broken disk, where SQLite says only "disk I/O error". */
  meetsFullDisk(): boolean {
    const { size } = this;
    try {
      appendFileSync(this.#path, FILLER, OWNER_ONLY);
      return false;
    } catch (error) {
      return isOutOfSpace(error);
    } finally {
      this.shrinkTo(size);
    }
  }
}
