#!/usr/bin/env node
import { createRequire } from "node:module";
import { messageOf } from "../basics/refusal.ts";
import { suggest } from "../input/settings/suggest.ts";
import { VERSION } from "../version.ts";
import { type Command, UsageError } from "./command.ts";
import { tuneEngine } from "./engine.ts";

/** `require` reads the server's hundreds of modules without a turn of the event loop for each, and so starts it sooner. */
async function loadServer(): Promise<Command> {
  // SIGHUP would end the process while the modules load. There is nothing to reload yet, as the file is read later.
  process.on("SIGHUP", () => {});
  await tuneEngine();
  return process.features.require_module
    ? (createRequire(import.meta.url)("./serve.js") as Command)
    : import("./serve.ts");
}

const COMMANDS = new Map<string, [summary: string, load: () => Promise<Command>]>([
  ["init", ["log in, join a room and write a configuration", () => import("./init.ts")]],
  ["check", ["test the configuration, login and rooms", () => import("./check.ts")]],
  ["serve", ["run the server", loadServer]],
  ["login", ["log in, and keep the session", () => import("./login.ts")]],
  ["send", ["post a cause from the shell", () => import("./send.ts")]],
  ["run", ["run a job, and report it to a heartbeat", () => import("./run.ts")]],
  ["tail", ["print causes as they arrive in a room", () => import("./tail.ts")]],
  ["demo", ["see every kind of cause arrive, without an account", () => import("./demo.ts")]],
  ["git-hook", ["announce pushes to a bare repository, as its post-receive hook", () => import("./git-hook.ts")]],
  ["copy-database", ["copy all that is stored between SQLite and PostgreSQL", () => import("./copy-database.ts")]],
  ["queue", ["list, retry and drop held, waiting and dead messages", () => import("./queue.ts")]],
]);

const HELP = `Causeway turns webhooks, readings, locations, links and cron ticks into Matrix messages.

Usage: causeway COMMAND [OPTIONS]

${[...COMMANDS].map(([name, [summary]]) => `  ${name.padEnd(15)}${summary}`).join("\n")}

"causeway COMMAND --help" describes a command.`;

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined || ["help", "--help", "-h", "--version"].includes(name)) {
    console.log(name === "--version" ? VERSION : HELP);
    return name === undefined ? 2 : 0;
  }
  try {
    const command = await COMMANDS.get(name)?.[1]();
    if (!command) throw new UsageError(`"${name}" is not a command. ${suggest(name, [...COMMANDS.keys()])}`);
    const own = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
    if (!own.includes("--help") && !own.includes("-h")) return (await command.run(args)) ?? 0;
    console.log(command.help);
    return 0;
  } catch (error) {
    console.error(messageOf(error));
    if (error instanceof UsageError && COMMANDS.has(name)) console.error(`See "causeway ${name} --help".`);
    return error instanceof UsageError ? 2 : 1;
  }
}

const exitCode = await main(process.argv.slice(2));
// A user's effect may leave timers behind, so the process is ended once its output is out.
process.stdout.write("", () => process.stderr.write("", () => process.exit(exitCode)));
