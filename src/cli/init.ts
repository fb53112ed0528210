import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { curlLine, localUrl, sourceUrl } from "../admin/sources/urls.ts";
import { newId } from "../basics/ids.ts";
import { messageOf } from "../basics/refusal.ts";
import { SECOND_MS } from "../basics/time.ts";
import { parseConfig } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { newSecret } from "../config/source-registry.ts";
import { userId } from "../input/settings/values.ts";
import { Account } from "../matrix/account.ts";
import { KEY_DEVICES } from "../matrix/crypto/ownership.ts";
import { discoverHomeserver } from "../matrix/discover.ts";
import { Homeserver } from "../matrix/homeserver.ts";
import { newDeviceId } from "../matrix/login/login.ts";
import { readSession, saveSession } from "../matrix/login/stored-session.ts";
import { checkRightToNotify } from "../matrix/power.ts";
import { setAvatarIfMissing } from "../matrix/profile.ts";
import { renderCause } from "../render/render.ts";
import { openStore, type Store } from "../store/store.ts";
import { PACKAGE_FOLDER } from "../version.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions, TEXT } from "./command.ts";
import { initFile, startingDefaults } from "./init-file.ts";
import {
  chooseWay,
  LOGIN_HELP,
  LOGIN_OPTIONS,
  logInAsMeant,
  tell,
  undoLogin,
  type Way,
  withOptionalToken,
} from "./login-dialogue.ts";
import { Prompter } from "./prompt.ts";

export const help = `Usage: causeway init [--homeserver SERVER] [--user USER] [--room ROOM] [OPTIONS]

Logs in, joins a room, posts a test message and writes a configuration with fresh secrets. It asks for what the
flags leave out, and takes a password from $MATRIX_PASSWORD if that is set. It overwrites nothing.

  --homeserver SERVER a server name or URL
  --user USER         the bot's account; a login as anybody else is refused
${LOGIN_HELP}
  --room ROOM         an id or alias; invite the bot first if the room is private
  --admin USER        who may invite the bot and give it commands
  --public-url URL    the address that senders will use
  --host HOST         where to listen (default: 127.0.0.1)
  --port PORT         (default: 8787)
${CONFIG_HELP}`;

const OPTIONS = {
  ...CONFIG_OPTION,
  ...LOGIN_OPTIONS,
  room: TEXT,
  admin: TEXT,
  "public-url": TEXT,
  host: TEXT,
  port: TEXT,
} as const;
const ICON = resolve(PACKAGE_FOLDER, "src/admin/console/static/avatar.png");
const PIPED_ANSWER_MS = 2 * SECOND_MS;

/** It is the last question, and may go unanswered, so a script that pipes only the other answers need not know it. */
async function askForAdmin(prompter: Prompter): Promise<string | undefined> {
  for (;;) {
    const signal = process.stdin.isTTY ? undefined : AbortSignal.timeout(PIPED_ANSWER_MS);
    const question = "Your own account, to give the bot commands (@ada:example.org, or Enter for nobody)";
    const answer = await prompter.askIfPossible(question, { signal });
    prompter.interrupted.throwIfAborted();
    if (!answer || userId.safeParse(answer).success) return answer || undefined;
    tell("That is no user id. A user id looks like @ada:example.org.");
    if (!process.stdin.isTTY) return undefined;
  }
}

async function joinAndGreet({ sender }: Account, room: string, prompter: Prompter): Promise<string> {
  for (;;) {
    try {
      const stamp = { id: newId(Date.now()), source: "init", received_at: Date.now() };
      const content = renderCause(
        { kind: "notice", phrases: [{ strong: "Causeway" }, " is set up, and will post here."] },
        stamp,
      );
      const channel = await sender.channelTo(room, stamp.received_at);
      await sender.send(channel, { id: stamp.id, content, acceptedAt: stamp.received_at });
      return channel.roomId;
    } catch (error) {
      if (!process.stdin.isTTY) throw error;
      await prompter.ask(`${messageOf(error)}\nPress Enter to try again, or Ctrl-C to stop`);
    }
  }
}

const DATABASE_FILES = ["", "-wal", "-shm"];

function moveDatabase(from: string, to: string): void {
  for (const suffix of DATABASE_FILES) if (existsSync(from + suffix)) renameSync(from + suffix, to + suffix);
}

const hasKeys = async (store: Store): Promise<boolean> => (await store.entries(KEY_DEVICES).list()).size > 0;

/**
 * If any of it fails, the new device and database are removed again, so that init can simply be run once more.
 * A token's device can't be removed, and takes no second set of encryption keys, so its keys are kept for that run.
 */
async function setUp(
  config: Config,
  homeserver: Homeserver,
  way: Way,
  prompter: Prompter,
  finish: (mayNotifyRoom: boolean) => Promise<void>,
): Promise<Store> {
  const login = await logInAsMeant(homeserver, way, { id: newDeviceId(), name: "Causeway" }, prompter);
  const unfinished = `${config.database}.unfinished`;
  let store: Store | undefined;
  try {
    if (way.name === "token") moveDatabase(unfinished, config.database);
    store = await openStore(config.database);
    await saveSession(store, login);
    // An identity can be made only once, so it waits until the database is sure to stay.
    const account = new Account({ ...config.matrix, isTemporary: true }, store);
    await setAvatarIfMissing(account.session, ICON).catch((error: unknown) =>
      tell(`The bot did not get Causeway's icon. ${messageOf(error)}`),
    );
    const roomId = await joinAndGreet(account, config.sources.notes?.rooms[0] ?? "", prompter);
    await account.encryption.close();
    await finish(
      await checkRightToNotify(account, roomId).then(
        () => true,
        () => false,
      ),
    );
    return store;
  } catch (error) {
    const latest = store && (await readSession(store).catch(() => undefined));
    await undoLogin(homeserver, way, latest ?? login);
    const keepsKeys = way.name === "token" && store && (await hasKeys(store).catch(() => true));
    await store?.close();
    if (keepsKeys) {
      moveDatabase(config.database, unfinished);
      tell(`The token and its device's encryption keys are kept in ${unfinished}. Run init again in this folder.`);
    }
    for (const suffix of DATABASE_FILES) rmSync(config.database + suffix, { force: true });
    throw error;
  }
}

/** A failure here leaves the set-up whole, and the server tries again. */
async function crossSignDevice(config: Config, store: Store): Promise<void> {
  const { encryption } = new Account(config.matrix, store);
  encryption.onWarning = tell;
  try {
    if (await hasKeys(store)) await encryption.start();
  } catch (error) {
    tell(`The server will cross-sign the device, as that failed just now. ${messageOf(error)}`);
  }
}

export async function run(args: string[]): Promise<undefined> {
  const { values } = parseOptions(withOptionalToken(args), OPTIONS);
  const file = configPath(values.config);
  const folder = dirname(resolve(file));
  const existing = [file, parseConfig({}, { folder }).database].find((path) => existsSync(path));
  if (existing)
    throw new Error(`${existing} exists already, and init overwrites nothing. Use another folder, or move it away.`);

  const prompter = new Prompter();
  try {
    const namedServer = values.homeserver ?? (values.user?.includes(":") ? values.user : undefined);
    const url = await discoverHomeserver(namedServer ?? (await prompter.ask("Homeserver (example.org)")));
    const homeserver = new Homeserver(url);
    const way = await chooseWay(homeserver, values, prompter);
    const room = values.room ?? (await prompter.ask("Room (#dev:example.org)"));
    const [adminToken, gitSecret, messageSecret] = [newSecret(), newSecret(), newSecret()];
    let { admin } = values;
    const settingsWith = (notify?: string): object => ({
      server: {
        host: values.host ?? "127.0.0.1",
        port: Number(values.port ?? 8787),
        public_url: values["public-url"],
        admin_token: adminToken,
      },
      database: "data/causeway.db",
      matrix: { homeserver: url, admins: admin ? [admin] : [] },
      defaults: startingDefaults(),
      sources: {
        app: {
          kind: "git",
          secret: gitSecret,
          rooms: [room],
          events: "all",
          runs: "changes",
          notify,
        },
        notes: { kind: "message", secret: messageSecret, rooms: [room], notify },
      },
    });
    const config = parseConfig(settingsWith(admin), { folder });
    mkdirSync(folder, { recursive: true });
    const store = await setUp(config, homeserver, way, prompter, async (mayNotifyRoom) => {
      // Whoever gives the homeserver and the room as flags expects no questions.
      if (values.room === undefined || namedServer === undefined) admin ??= await askForAdmin(prompter);
      const settings = settingsWith(admin ?? (mayNotifyRoom ? "room" : undefined));
      writeFileSync(file, initFile(settings), { flag: "wx", mode: 0o600 });
    });
    await crossSignDevice(config, store);
    await store.close();

    const { server } = config;
    // Whoever came through npx may not have the command on their path.
    const command = process.env.npm_lifecycle_event === "npx" ? "npx --no causeway" : "causeway";
    console.log(`A test message is in ${room}, and the configuration in ${file}. Start the server:

  ${command} serve${values.config ? ` --config ${file}` : ""}

Post a message:

  ${curlLine("message", `${localUrl(server)}/message/notes`)?.replace("$SECRET", messageSecret)}

Paste these into your forge's webhook settings${server.public_url ? "" : ", with an address that it can reach"}:

  URL     ${sourceUrl(server, { kind: "git", name: "app" })}
  Secret  ${gitSecret}
  Events  all of them; what is of no interest is ignored

The console is at ${server.public_url ?? localUrl(server)}/ and its token is server.admin_token in ${file}.`);
    if (!admin) console.log("Nobody can give the bot commands yet. For that, list your own account in matrix.admins.");
  } finally {
    prompter.close();
  }
}
