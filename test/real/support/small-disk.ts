import { rmSync, statfsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BIN, execute, launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";

/** A tmpfs in a mount namespace of its own. It lasts as long as the test, so a server on it can be restarted. */
export async function smallDisk(megabytes: number) {
  const folder = scratchFolder();
  const mount = `mount -t tmpfs -o size=${megabytes}m disk "$0" && echo mounted && exec cat`;
  const holder = launch("unshare", ["--map-root-user", "--mount", "sh", "-c", mount, folder]);
  await until(() => holder.output.includes("mounted"));
  const seen = (name = "") => `/proc/${holder.child.pid}/root${join(folder, name)}`;
  const enter = [
    `--target=${holder.child.pid}`,
    "--user",
    "--mount",
    "--preserve-credentials",
    `--wd=${process.cwd()}`,
  ];
  const node = (...args) => execute("nsenter", [...enter, process.execPath, ...args]);
  return {
    database: join(folder, "causeway.db"),
    command: ["nsenter", ...enter, process.execPath, BIN],
    node,
    causeway: (...args) => node(BIN, ...args),
    /** The path by which the test reaches a file of the disk. */
    seen,
    sizeOf: (name) => statSync(seen(name), { throwIfNoEntry: false })?.size ?? 0,
    freeBytes: () => statfsSync(seen()).bavail * statfsSync(seen()).bsize,
    /** Takes every free byte, as another program would. */
    fill() {
      try {
        for (;;) writeFileSync(seen("other"), Buffer.alloc(2 ** 20), { flag: "a" });
      } catch (error) {
        if (error.code !== "ENOSPC") throw error;
      }
    },
    free: () => rmSync(seen("other")),
  };
}
