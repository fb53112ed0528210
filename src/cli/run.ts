import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../basics/refusal.ts";
import { postToServer } from "../net/post.ts";
import { runCommand } from "../sources/heartbeat/run/child.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions, TEXT, UsageError } from "./command.ts";

export const help = `Usage: causeway run SOURCE [OPTIONS] -- COMMAND...
       causeway run --url URL -- COMMAND...     with the secret in the URL or in $CAUSEWAY_SECRET

Runs a command, and reports its start, its exit code and the end of its output to a heartbeat source.
Its input, output, signals and exit code pass through. It runs even if the server can't be reached.

  causeway run backup -- restic backup /home

${CONFIG_HELP}`;

/** The longest that reporting may take once the command has ended. */
const PATIENCE_MS = 5000;
/** A start that hangs leaves the rest of that time to the end. */
const START_PATIENCE_MS = 1500;

interface Target {
  url: string;
  secret: string;
}

function givenTarget(given: string): Target {
  const url = URL.parse(given);
  if (!url) throw new Error("--url must be a source's URL, such as https://hooks.example.org/heartbeat/backup.");
  const secret = decodeURIComponent(url.password) || (process.env.CAUSEWAY_SECRET ?? "");
  return { url: Object.assign(url, { username: "", password: "" }).href, secret };
}

/** Its imports load while the command is already running. */
async function configuredTarget(name: string, file: string): Promise<Target> {
  const { source, url, secret } = await (await import("./local-source.ts")).localSource(name, file);
  if (source.kind !== "heartbeat") throw new Error(`"${name}" is a ${source.kind} source, not a heartbeat.`);
  return { url, secret };
}

/** Gives the reason if the ping was not taken. */
async function ping(target: Target, action: string, runId: string, body: Buffer | string): Promise<string | undefined> {
  const url = new URL(target.url);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${action}`;
  url.searchParams.set("rid", runId);
  const { status, reason } = await postToServer(url.href, target.secret, body);
  return status === 200 ? undefined : reason;
}

export async function run(args: string[]): Promise<number> {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const [command, ...rest] = args.slice(end + 1);
  if (!command) throw new UsageError('Put the command after "--".');
  const { values, positionals } = parseOptions(args.slice(0, end), { ...CONFIG_OPTION, url: TEXT }, 1);
  const [name] = positionals;
  if ((name === undefined) === (values.url === undefined)) throw new UsageError("Name a source, or give --url.");

  const ended = runCommand(command, rest);
  const runId = randomUUID();
  const report = async (): Promise<string | undefined> => {
    const target =
      name === undefined ? givenTarget(values.url ?? "") : await configuredTarget(name, configPath(values.config));
    await Promise.race([ping(target, "start", runId, ""), sleep(START_PATIENCE_MS)]);
    const { code, output } = await ended;
    return ping(target, code <= 255 ? String(code) : "fail", runId, output);
  };
  const reported = report().catch(messageOf);
  const { code } = await ended;
  const problem = await Promise.race([reported, sleep(PATIENCE_MS, "The server did not answer in time.")]);
  if (problem) console.error(`causeway: This run was not reported. ${problem}`);
  return code;
}
