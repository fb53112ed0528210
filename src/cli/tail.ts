import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { JsonObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { loadConfig } from "../config/load.ts";
import { defineEffect } from "../effects/api.ts";
import { isTemporaryFailure } from "../effects/temporary-failure.ts";
import { createLog, printable } from "../log.ts";
import { Account } from "../matrix/account.ts";
import { eventsAfter, FIRST_PAGE, timeline } from "../matrix/events.ts";
import { logOut } from "../matrix/login/log-out.ts";
import { type Login, newDeviceId } from "../matrix/login/login.ts";
import { readSession, saveSession } from "../matrix/login/stored-session.ts";
import { causesIn } from "../protocol/bundle.ts";
import { readMessage } from "../protocol/read.ts";
import { runEffects } from "../run-effects.ts";
import { openStore, type Store } from "../store/store.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, FLAG, parseOptions, stopSignal, UsageError } from "./command.ts";
import { logInAsMeant, offeredWay, tell, type Wishes } from "./login-dialogue.ts";
import { messageLines } from "./message-lines.ts";
import { Prompter } from "./prompt.ts";

export const help = `Usage: causeway tail ROOM [--json] [--sso] [--config FILE]

Prints causes as they arrive in a room. For an encrypted room it logs in on a temporary device of its own, with
matrix.password, $MATRIX_PASSWORD, a password that it asks for, or a browser.

  --json              one JSON object a line, with the validated properties
  --sso               log that device in with a browser, though the homeserver takes passwords
${CONFIG_HELP}`;

const POLL_MS = 500;

interface Watch {
  roomId: string;
  stop: AbortSignal;
  print(eventId: string, sender: string, content: JsonObject): void;
}

const announce = (roomId: string): void => console.error(`Waiting for causes in ${roomId}.`);

/** Reads with the server's own login. A sync on its device would take away the keys that are sent to it, so this polls. */
async function poll({ session }: Account, { roomId, stop, print }: Watch): Promise<"encrypted" | "stopped"> {
  const { value: history = [] } = await timeline(session, roomId, { firstLimit: FIRST_PAGE }).next();
  let seen = history.toReversed().map(({ event_id }) => event_id);
  announce(roomId);
  while (!stop.aborted) {
    const events = await eventsAfter(session, roomId, seen).catch((error: unknown) =>
      isTemporaryFailure(error) ? [] : Promise.reject(error),
    );
    for (const { type, event_id, sender, content } of events) {
      if (type === "m.room.encryption") return "encrypted";
      if (type === "m.room.message") print(event_id, sender, content);
    }
    seen = [...seen, ...events.map(({ event_id }) => event_id)].slice(-FIRST_PAGE);
    if (events.length === 0) await sleep(POLL_MS);
  }
  return "stopped";
}

async function logInAgain({ session }: Account, wishes: Wishes, stop: AbortSignal): Promise<Login> {
  const { userId: user } = await session.identity();
  const prompter = new Prompter();
  stop.addEventListener("abort", () => prompter.interrupt());
  try {
    const way = await offeredWay(session.homeserver, { ...wishes, user }, prompter);
    if (!way) throw new Error("The homeserver offers neither, and an access token can't make a second device.");
    const device = { id: newDeviceId(), name: "causeway tail" };
    return await logInAsMeant(session.homeserver, way, device, prompter, { report: tell });
  } catch (error) {
    throw new Error(
      `The room is encrypted, so tail needs a login of its own as ${user}, with a password or a browser. ${messageOf(error)}`,
    );
  } finally {
    prompter.close();
  }
}

async function withStore<T>(database: string, use: (store: Store) => Promise<T>): Promise<T> {
  const store = await openStore(database);
  return use(store).finally(() => store.close());
}

async function followOnOwnDevice(account: Account, wishes: Wishes, { roomId, stop, print }: Watch): Promise<void> {
  const login = await logInAgain(account, wishes, stop);
  const folder = mkdtempSync(join(tmpdir(), "causeway-tail-"));
  const database = join(folder, "tail.db");
  const effect = defineEffect({
    name: "tail",
    trust: ["anyone"],
    rooms: [roomId],
    setup(on) {
      on.ready(() => announce(roomId));
      on.message(({ eventId, sender, content }) => print(eventId, sender, content));
    },
  });
  try {
    await withStore(database, (store) => saveSession(store, login));
    const log = createLog({ level: "warn", format: "text" }, process.stderr.fd);
    const running = await runEffects({
      matrix: { homeserver: login.homeserver },
      database,
      effects: [effect],
      log,
      isTemporaryDevice: true,
    });
    while (!stop.aborted) await sleep(POLL_MS);
    await running.stop();
  } finally {
    const latest = await withStore(database, readSession).catch(() => undefined);
    rmSync(folder, { recursive: true, force: true });
    await logOut(account.session.homeserver, latest ?? login);
  }
}

export async function run(args: string[]): Promise<undefined> {
  const { values, positionals } = parseOptions(args, { ...CONFIG_OPTION, json: FLAG, sso: FLAG }, 1);
  const [room] = positionals;
  if (!room) throw new UsageError("Name a room, in quotes: causeway tail '#dev:example.org'.");
  const { matrix, database } = loadConfig(configPath(values.config));
  const stop = new AbortController();
  void stopSignal().then(() => stop.abort());
  process.stdout.on("error", () => stop.abort());

  const store = await openStore(database);
  try {
    const account = new Account(matrix, store);
    const { roomId, encryption } = await account.rooms.state(room, 0);
    const print: Watch["print"] = (event_id, sender, message) => {
      for (const content of causesIn(message)) {
        const { problems: _, ...cause } = readMessage(content);
        if (Object.keys(cause).length === 0) continue;
        console.log(
          values.json
            ? JSON.stringify({ event_id, room_id: roomId, sender, body: content.body, ...cause })
            : `${printable(sender)}: ${messageLines(content)}`,
        );
      }
    };
    const watch = { roomId, stop: stop.signal, print };
    if (encryption || (await poll(account, watch)) === "encrypted")
      await followOnOwnDevice(account, { password: matrix.password, sso: values.sso }, watch);
  } finally {
    await store.close();
  }
}
