import { isDeepStrictEqual } from "node:util";
import { assemble } from "../app.ts";
import { messageOf } from "../basics/refusal.ts";
import { oneAtATime } from "../basics/turns.ts";
import { loadConfig } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { withTheirFiles } from "../config/source-files.ts";
import { createLog } from "../log.ts";
import { Secrets } from "../secrets/secrets.ts";
import { forgetRemovedSources, openServices, type Services } from "../services.ts";
import { secretsOf } from "../sources/source.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions, stopSignal } from "./command.ts";

export const help = `Usage: causeway serve [--config FILE]

Runs the server. SIGHUP reloads its sources. SIGTERM finishes open requests and stops it.

${CONFIG_HELP}`;

const STOP_DEADLINE_MS = 9500;
/** Beyond this many connections that wait to be accepted, the system makes senders try again seconds later. */
const WAITING_CONNECTIONS = 4096;

/** A slip in the file can turn a secret into the name of a setting, and an error names that. */
function withoutSecrets(text: string, { config: { server, matrix }, sources }: Services): string {
  const own = [server.admin_token, matrix.access_token, matrix.password, matrix.recovery_key, matrix.key_passphrase];
  const all = [...own.flatMap((secret) => secret ?? []), ...sources.all().flatMap(secretsOf)];
  // The names of settings are folded to lower case.
  return Secrets.of([...all, ...all.map((secret) => secret.toLowerCase())]).hide(text);
}

/** Takes up the file's sources. If anything in the file is wrong, nothing changes. */
async function reloadSources(services: Services, file: string): Promise<void> {
  const { config, sources, log, reloads } = services;
  try {
    const { sources: configured, ...rest } = loadConfig(file);
    await sources.reconfigure(await withTheirFiles(configured));
    await forgetRemovedSources(services);
    reloads.succeeded();
    log.info({ sources: sources.all().length }, "Reloaded the sources");
    const sections = Object.entries(rest).flatMap(([name, value]) =>
      isDeepStrictEqual(value, config[name as keyof Config]) ? [] : name,
    );
    if (sections.length > 0) log.warn({ sections }, "Other changes need a restart");
  } catch (error) {
    const reason = withoutSecrets(messageOf(error), services);
    reloads.failed(reason);
    log.error({ reason }, "The new configuration is bad, so the old sources stay");
  }
}

export async function run(args: string[]): Promise<undefined> {
  const file = configPath(parseOptions(args, CONFIG_OPTION).values.config);
  const config = loadConfig(file);
  const log = createLog(config.log);
  const stopped = stopSignal();
  const opening = openServices(config, log);
  // Reloads wait for the start and for each other, so that the newest file always wins.
  const inTurn = oneAtATime();
  process.on("SIGHUP", () => {
    inTurn(async () => reloadSources(await opening, file)).catch(() => {});
  });
  const services = await opening;
  const app = assemble(services, { isStandalone: true });
  try {
    const { host, port } = config.server;
    const url = await app.listen({ host, port, backlog: WAITING_CONNECTIONS }).catch((error: NodeJS.ErrnoException) => {
      throw new Error(
        `Can't listen on ${host}:${port} (${error.code ?? error.message}). Change server.host or server.port in ${file}.`,
      );
    });
    log.info({ url, pid: process.pid, sources: services.sources.all().length }, "Listening");
    await stopped;
    log.info({}, "Stopping");
  } finally {
    // Whatever was accepted is on disk, so a part that hangs need not be waited for.
    setTimeout(() => process.exit(1), STOP_DEADLINE_MS).unref();
    await app.close();
  }
}
