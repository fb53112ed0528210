import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assemble } from "../app.ts";
import { parseConfig } from "../config/load.ts";
import { StandInHomeserver } from "../demo/homeserver.ts";
import {
  AWAITED_SOURCES,
  curlLinesToTry,
  demoSources,
  playSamples,
  prepareSample,
  startSite,
} from "../demo/samples.ts";
import { createLog } from "../log.ts";
import { openServices } from "../services.ts";
import { FLAG, parseOptions, stopSignal, TEXT, UsageError } from "./command.ts";
import { printRoom } from "./demo-room.ts";

export const help = `Usage: causeway demo [--once] [--port PORT] [--homeserver URL --token TOKEN --room ROOM]

Starts the server with a throw-away database, and sends it causes of each kind:
a push as a bundle, a pull request as a thread, an alert, a heartbeat and more.

  --once              exit when all have arrived
  --port PORT         where to listen (default: any free port)
  --homeserver URL    post to this homeserver, not to the built-in stand-in
  --token TOKEN       its access token (or set $MATRIX_TOKEN)
  --room ROOM         the room's id or alias`;

const OPTIONS = { once: FLAG, port: TEXT, homeserver: TEXT, token: TEXT, room: TEXT } as const;
const KIND_COUNT = ["five", "six", "seven", "eight", "nine"][AWAITED_SOURCES.length - 5] ?? AWAITED_SOURCES.length;

/** Best effort, and only for a person at a desktop. */
function openBrowser(url: string): void {
  const hasDesktop = process.platform === "darwin" || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
  if (!process.stdout.isTTY || !hasDesktop) return;
  spawn(process.platform === "darwin" ? "open" : "xdg-open", [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}

export async function run(args: string[]): Promise<undefined> {
  const { values } = parseOptions(args, OPTIONS);
  const token = values.token ?? process.env.MATRIX_TOKEN;
  if ((values.homeserver ?? values.token ?? values.room) && !(values.homeserver && token && values.room)) {
    throw new UsageError("To post to a real room, give all of --homeserver, --token and --room.");
  }
  const standIn = values.homeserver ? undefined : new StandInHomeserver();
  const matrix = {
    homeserver: values.homeserver ?? (await standIn?.listen()) ?? "",
    access_token: standIn?.accessToken ?? token ?? "",
  };
  const room = values.room ?? "#demo:stand.in";
  const secret = randomBytes(12).toString("hex");
  const adminToken = randomBytes(12).toString("hex");
  const folder = mkdtempSync(join(tmpdir(), "causeway-demo-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const config = parseConfig(
    { server: { port: values.port ?? 0, admin_token: adminToken }, matrix, sources: demoSources(room, secret) },
    { folder },
  );

  const stopped = stopSignal();
  const site = await startSite();
  const stage = { secret, servePage: site.servePage };
  const services = await openServices(config, createLog({ level: "warn", format: "text" }));
  const app = assemble(services);
  const shown = printRoom(services, matrix.homeserver, matrix.access_token, room);
  const ending = new AbortController();
  try {
    for (const source of services.sources.all())
      await services.pipeline.accept(source, [(memory) => prepareSample(source, memory)]);
    const url = await app.listen({ host: config.server.host, port: config.server.port });
    config.server.public_url = url;
    console.log(`Causeway is running at ${url}.`);
    console.log(
      standIn
        ? "The homeserver is a small built-in stand-in, so nothing leaves this machine."
        : `It posts to ${matrix.homeserver}.`,
    );
    console.log(`\nIn ${room}:\n`);
    if (standIn && !values.once) await playSamples("sendHistory", url, stage);
    await Promise.race([
      playSamples("send", url, stage)
        .then(() => shown.allArrived(AWAITED_SOURCES, ending.signal))
        .then(() => console.log(`All ${KIND_COUNT} kinds of cause arrived.`)),
      stopped,
    ]);
    console.log(
      `${values.once ? "Without --once the server stays up, for this" : "Try this in another terminal; Ctrl-C here stops the demo"}:\n`,
    );
    for (const line of curlLinesToTry(url, secret)) console.log(`  ${line}\n`);
    if (values.once) return;
    console.log(`The console: ${url}/#token=${adminToken}\n`);
    openBrowser(`${url}/#token=${adminToken}`);
    await stopped;
  } finally {
    ending.abort();
    await app.close();
    await shown.close();
    site.close();
    standIn?.close();
  }
}
