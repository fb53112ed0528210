import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { monotonicNow } from "../basics/clock.ts";
import { loadConfig } from "../config/load.ts";
import { copyDatabase, type Progress } from "../store/copy.ts";
import { isPostgresUrl } from "../store/driver.ts";
import { openDriver } from "../store/store.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions, TEXT, UsageError } from "./command.ts";

export const help = `Usage: causeway copy-database --to DATABASE [--config FILE]

Copies the queue, the keys, the login and all else from the configured database to an empty one, and checks the copy.
Stop the server first.

  --to DATABASE       a postgres:// URL, whose password may be in $PGPASSWORD, or a SQLite file
${CONFIG_HELP}`;

const PROGRESS_EVERY_MS = 1000;

function printProgress(): Progress {
  let printedAt = monotonicNow();
  return (table, step, rows, total) => {
    const isDone = step === "checked" && rows === total;
    if (!isDone && monotonicNow() - printedAt < PROGRESS_EVERY_MS) return;
    printedAt = monotonicNow();
    console.log(isDone ? `✓ ${table}: ${total} copied and checked` : `  ${table}: ${rows} of ${total} ${step}`);
  };
}

export async function run(args: string[]): Promise<undefined> {
  const { values } = parseOptions(args, { ...CONFIG_OPTION, to: TEXT });
  if (!values.to) throw new UsageError("Name the target with --to.");
  if (/^\w+:\/\//.test(values.to) && !isPostgresUrl(values.to))
    throw new UsageError("--to must be a postgres:// URL or a file.");
  const file = configPath(values.config);
  const { database } = loadConfig(file);
  const to = isPostgresUrl(values.to) ? values.to : resolve(values.to);
  if (to === database)
    throw new Error(`The target is the database that ${file} names. Change that setting after the copy.`);
  if (!isPostgresUrl(database) && !existsSync(database)) throw new Error(`${database} does not exist.`);
  const source = await openDriver(database, { toCopyFrom: true });
  try {
    const target = await openDriver(to);
    await copyDatabase(source, target, printProgress()).finally(() => target.close());
  } finally {
    await source.close();
  }
  console.log(
    `Now set "database" in ${file} to the copy. Never serve from the old one again: it would repeat what waits.`,
  );
}
