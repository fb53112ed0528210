import { createHash } from "node:crypto";

/** Numbers in [0, 1) that depend on $SEED alone. */
export function seededRandom() {
  let count = 0;
  return () =>
    createHash("sha256")
      .update(`${process.env.SEED ?? 1} ${count++}`)
      .digest()
      .readUInt32BE() /
    2 ** 32;
}
