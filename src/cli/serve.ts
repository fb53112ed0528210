import { assemble } from "../app.ts";
import { oneAtATime } from "../basics/turns.ts";
import { loadConfig } from "../config/load.ts";
import { createLog } from "../log.ts";
import { openServices } from "../services.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions, stopSignal } from "./command.ts";
import { reload } from "./reload.ts";

export const help = `Usage: causeway serve [--config FILE]

Runs the server. SIGHUP reloads its sources, defaults, admins, team and people.
SIGTERM finishes open requests and stops it.

${CONFIG_HELP}`;

const STOP_DEADLINE_MS = 9500;
/** Beyond this many connections that wait to be accepted, the system makes senders try again seconds later. */
const WAITING_CONNECTIONS = 4096;

export async function run(args: string[]): Promise<undefined> {
  const file = configPath(parseOptions(args, CONFIG_OPTION).values.config);
  const config = loadConfig(file);
  const log = createLog(config.log);
  const stopped = stopSignal();
  const opening = openServices(config, log);
  // Reloads wait for the start and for each other, so that the newest file always wins.
  const inTurn = oneAtATime();
  process.on("SIGHUP", () => {
    inTurn(async () => reload(await opening, file)).catch(() => {});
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
