import { existsSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BIN } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";

function library() {
  const found = readdirSync("/usr/lib")
    .map((architecture) => join("/usr/lib", architecture, "faketime/libfaketimeMT.so.1"))
    .find(existsSync);
  if (!found) throw new Error("libfaketime is missing. Install Debian's package libfaketime.");
  return found;
}

/**
 * A time of day that a test can set, for a server started with `startBridge(stage, sources, settings, clock)`.
 * The server's monotonic clock stays true, as it does when a machine's clock is set.
 */
export function movableClock(offsetMs = 0) {
  const file = join(scratchFolder(), "offset");
  const clock = {
    command: [
      "env",
      `LD_PRELOAD=${library()}`,
      `FAKETIME_TIMESTAMP_FILE=${file}`,
      "FAKETIME_NO_CACHE=1",
      "FAKETIME_DONT_FAKE_MONOTONIC=1",
      // With this fix for old C libraries, threads that wait on the monotonic clock spin.
      "FAKETIME_FORCE_MONOTONIC_FIX=0",
      process.execPath,
      BIN,
    ],
    /** Puts the clock this far from the true time, at once and in whole seconds. 0 corrects it. */
    set(newOffsetMs: number) {
      // The server reads the file at each look at the clock, and must not find it half written.
      writeFileSync(`${file}.new`, `${newOffsetMs < 0 ? "" : "+"}${Math.round(newOffsetMs / 1000)}\n`);
      renameSync(`${file}.new`, file);
    },
  };
  clock.set(offsetMs);
  return clock;
}
