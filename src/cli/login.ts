import { loadConfig } from "../config/load.ts";
import { discoverHomeserver } from "../matrix/discover.ts";
import { Homeserver } from "../matrix/homeserver.ts";
import { isRefusal } from "../matrix/homeserver-error.ts";
import { isSameUser, type Login, newDeviceId } from "../matrix/login/login.ts";
import { readSession, saveSession } from "../matrix/login/stored-session.ts";
import { openStore } from "../store/store.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, FLAG, parseOptions } from "./command.ts";
import {
  ACCOUNT_QUESTION,
  chooseWay,
  LOGIN_HELP,
  LOGIN_OPTIONS,
  logInAsMeant,
  tell,
  withOptionalToken,
} from "./login-dialogue.ts";
import { Prompter } from "./prompt.ts";

export const help = `Usage: causeway login [--user USER] [--homeserver SERVER] [--sso | --token] [OPTIONS]

Logs in as the homeserver allows, and keeps the session in the database. A password is asked for, or taken from
$MATRIX_PASSWORD, and is not stored. Logging in again keeps the device if the homeserver allows that. A token brings
its own device.

  --user USER         such as @causeway:example.org; a login as anybody else is refused
  --homeserver SERVER a server name or URL (default: matrix.homeserver, else found from the user id)
${LOGIN_HELP}
  --new-device        start over on a new device, as after losing its keys
${CONFIG_HELP}`;

const OPTIONS = { ...CONFIG_OPTION, ...LOGIN_OPTIONS, "new-device": FLAG } as const;

export async function run(args: string[]): Promise<undefined> {
  const { values } = parseOptions(withOptionalToken(args), OPTIONS);
  const file = configPath(values.config);
  const { matrix, database } = loadConfig(file);
  const prompter = new Prompter();
  const store = await openStore(database);
  try {
    const earlier = await readSession(store);
    const named = values.homeserver ?? matrix.homeserver;
    const needsUser = !named && !values.sso && values.token === undefined;
    const user = values.user ?? matrix.user ?? (needsUser ? await prompter.ask(ACCOUNT_QUESTION) : undefined);
    const url = await discoverHomeserver(
      named ?? (user?.includes(":") ? user : (!user && earlier?.homeserver) || (await prompter.ask("Homeserver"))),
    );
    if (matrix.homeserver && matrix.homeserver !== url)
      throw new Error(`The homeserver is at ${url}. Set matrix.homeserver to that in ${file}.`);
    const homeserver = new Homeserver(url);
    const way = await chooseWay(homeserver, { ...values, user }, prompter);
    const isOtherUser = way.user && earlier?.userId && !isSameUser(way.user, earlier.userId);
    const id = (!values["new-device"] && !isOtherUser && earlier?.deviceId) || newDeviceId();
    const logInOn = (device: string): Promise<Login> =>
      logInAsMeant(homeserver, way, { id: device, name: "Causeway" }, prompter, { earlier });
    const login = await logInOn(id).catch((error: unknown) => {
      // Continuwuity grants no second session to a device, and says so only after the person has approved.
      if (id !== earlier?.deviceId || !isRefusal(error) || error.errcode !== "invalid_scope") throw error;
      tell(`The homeserver refuses a second login on the device ${id}, so Causeway moves to a new device.
Approve once more, and remove ${id} in a client later. Next time, --new-device saves the first approval.`);
      return logInOn(newDeviceId());
    });
    await saveSession(store, login);
    if (matrix.access_token)
      console.log(`Remove matrix.access_token from ${file} and restart: as long as it works, it is used instead.`);
  } finally {
    prompter.close();
    await store.close();
  }
}
