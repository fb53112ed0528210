import { loadConfig } from "../config/load.ts";
import { Account } from "../matrix/account.ts";
import { discoverHomeserver } from "../matrix/discover.ts";
import { openStore } from "../store/store.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, FLAG, parseOptions, TEXT } from "./command.ts";
import { Prompter } from "./prompt.ts";

export const help = `Usage: causeway login [--user USER] [--homeserver SERVER] [--new-device] [--config FILE]

Logs in with a password and keeps the session in the database. The password is asked for, or taken from
$MATRIX_PASSWORD, and is not stored. Logging in again keeps the same device.

  --user USER         such as @causeway:example.org
  --homeserver SERVER a server name or URL (default: matrix.homeserver, else found from the user id)
  --new-device        start over on a new device, as after losing its keys
${CONFIG_HELP}`;

const OPTIONS = {
  ...CONFIG_OPTION,
  user: TEXT,
  homeserver: TEXT,
  "new-device": FLAG,
} as const;

export async function run(args: string[]): Promise<undefined> {
  const { values } = parseOptions(args, OPTIONS);
  const file = configPath(values.config);
  const { matrix, database } = loadConfig(file);
  const prompter = new Prompter();
  const store = await openStore(database);
  try {
    const user = values.user ?? matrix.user ?? (await prompter.ask("Matrix account (@causeway:example.org)"));
    const homeserver = await discoverHomeserver(
      values.homeserver ?? matrix.homeserver ?? (user.includes(":") ? user : await prompter.ask("Homeserver")),
    );
    if (matrix.homeserver && matrix.homeserver !== homeserver)
      throw new Error(`The homeserver is at ${homeserver}. Set matrix.homeserver to that in ${file}.`);
    const { session } = new Account({ homeserver, user }, store);
    await session.logIn(user, await prompter.password(user), { onNewDevice: values["new-device"] });
    const { userId, deviceId } = await session.identity();
    console.log(`Logged in at ${homeserver} as ${userId}, on the device ${deviceId}.`);
    if (matrix.access_token)
      console.log(`Remove matrix.access_token from ${file} and restart: as long as it works, it is used instead.`);
  } finally {
    prompter.close();
    await store.close();
  }
}
