import { asSentence, messageOf } from "../basics/refusal.ts";
import { printable } from "../log.ts";
import type { Homeserver } from "../matrix/homeserver.ts";
import { isRefusal } from "../matrix/homeserver-error.ts";
import { logInWithBrowser } from "../matrix/login/browser.ts";
import { logOut } from "../matrix/login/log-out.ts";
import {
  type Device,
  isSameUser,
  type Login,
  logInWithPassword,
  logInWithToken,
  type Person,
} from "../matrix/login/login.ts";
import { type Offers, readOffers } from "../matrix/login/offers.ts";
import type { StoredSession } from "../matrix/login/stored-session.ts";
import { FLAG, TEXT, UsageError } from "./command.ts";
import type { Prompter } from "./prompt.ts";

export const LOGIN_OPTIONS = { user: TEXT, homeserver: TEXT, sso: FLAG, token: TEXT } as const;
export const LOGIN_HELP = `  --sso               log in with a browser, through OAuth or single sign-on
  --token [TOKEN]     use an access token: from $MATRIX_TOKEN, else pasted or from standard input`;

/** Lets --token stand alone, as the empty text. These commands take no other bare words, so one after it is its value. */
export function withOptionalToken(args: string[]): string[] {
  const filled = args.map((arg, index) =>
    arg === "--token" && /^(?:-.|$)/.test(args[index + 1] ?? "") ? "--token=" : arg,
  );
  if (args.includes("--sso") && filled.some((arg) => /^--token(?:=|$)/.test(arg)))
    throw new UsageError("Give --sso or --token, not both.");
  return filled;
}

export interface Wishes {
  user?: string;
  password?: string;
  sso?: boolean;
  /** Empty to take it from the environment or ask for it, and "-" to ask. */
  token?: string;
}

/** A way to log in, with its questions answered and nothing done yet. */
export interface Way {
  name: "password" | "browser" | "token";
  /** Whom the person means to log in, if they said. */
  user?: string;
  logIn(device: Device): Promise<Login>;
}

export const ACCOUNT_QUESTION = "The bot's account (@causeway:example.org)";

export function tell(text: string): void {
  console.error(text.split("\n").map(printable).join("\n"));
}

const offersBrowser = ({ sso, deviceGrant }: Offers): boolean => sso || !!deviceGrant;

async function byToken(homeserver: Homeserver, { user, token }: Wishes, prompter: Prompter): Promise<Way> {
  const given = token === "-" ? undefined : token || process.env.MATRIX_TOKEN;
  const pasted = given || (await prompter.ask("Access token", { isSecret: true }));
  return { name: "token", user, logIn: () => logInWithToken(homeserver, pasted) };
}

function byBrowser(homeserver: Homeserver, offers: Offers, user: string | undefined, prompter: Prompter): Way {
  if (!offersBrowser(offers))
    throw new Error(`${homeserver.url} offers neither single sign-on nor OAuth's device grant. Leave out --sso.`);
  const person: Person = {
    tell,
    ask: (question, signal) => prompter.askIfPossible(question, { signal }),
    stop: prompter.interrupted,
  };
  return { name: "browser", user, logIn: (device) => logInWithBrowser(homeserver, offers, device, person) };
}

async function byPassword(homeserver: Homeserver, offers: Offers, wishes: Wishes, prompter: Prompter): Promise<Way> {
  const user = wishes.user ?? (await prompter.ask(ACCOUNT_QUESTION));
  const mayUseBrowser = offersBrowser(offers);
  const question = `Password of ${user}${mayUseBrowser && process.stdin.isTTY ? " (or Enter, to use a browser)" : ""}`;
  const password = wishes.password || (await prompter.askIfPossible(question, { isSecret: true }));
  const otherWay = mayUseBrowser ? " For an account without a password, use --sso." : "";
  if (password === undefined) throw new Error(`No answer was given to "${question}".${otherWay}`);
  if (!password && mayUseBrowser && process.stdin.isTTY) return byBrowser(homeserver, offers, user, prompter);
  const hint = offers.password
    ? otherWay
    : ` This homeserver takes no passwords: use ${mayUseBrowser ? "--sso or " : ""}--token.`;
  return {
    name: "password",
    user,
    logIn: (device) =>
      logInWithPassword(homeserver, user, password, device).catch((error: unknown) => {
        throw hint && (isRefusal(error) || !offers.password) ? new Error(asSentence(messageOf(error)) + hint) : error;
      }),
  };
}

/** Finds out what the homeserver offers. Undefined if it offers nothing that Causeway can use. */
export async function offeredWay(homeserver: Homeserver, wishes: Wishes, prompter: Prompter): Promise<Way | undefined> {
  const offers = await readOffers(homeserver);
  const password = wishes.password ?? process.env.MATRIX_PASSWORD;
  if (!wishes.sso && (password || offers.password))
    return byPassword(homeserver, offers, { ...wishes, password }, prompter);
  return wishes.sso || offersBrowser(offers) ? byBrowser(homeserver, offers, wishes.user, prompter) : undefined;
}

export async function chooseWay(homeserver: Homeserver, wishes: Wishes, prompter: Prompter): Promise<Way> {
  if (wishes.token === undefined) {
    const way = await offeredWay(homeserver, wishes, prompter);
    if (way) return way;
    tell("The homeserver offers no password, single sign-on or device grant, so Causeway needs an access token.");
  }
  return byToken(homeserver, wishes, prompter);
}

/** Logs out what this command has logged in, and says what became of it. A pasted token may be in use elsewhere. */
export async function undoLogin(homeserver: Homeserver, way: Way, login: StoredSession): Promise<string> {
  if (way.name === "token") return "The token is still valid.";
  return logOut(homeserver, login).then(
    () => "That session was logged out.",
    (error: unknown) =>
      `Remove the device ${login.deviceId} in a client, as logging it out failed: ${messageOf(error)}`,
  );
}

/** Logs in, and says as whom. Throws unless that is who was meant: a browser is often logged in as its owner. */
export async function logInAsMeant(
  homeserver: Homeserver,
  way: Way,
  device: Device,
  prompter: Prompter,
  { earlier, report = console.log }: { earlier?: StoredSession; report?: (line: string) => void } = {},
): Promise<Login> {
  const login = await way.logIn(device);
  const { userId, deviceId } = login;
  report(
    printable(
      `Logged in at ${homeserver.url} as ${userId}, ${deviceId ? `on the device ${deviceId}` : "without a device"}.`,
    ),
  );
  // A password proves who was meant, and a server may map the name that was typed to another id.
  if (way.name === "password") return login;
  const isMeant = way.user
    ? isSameUser(way.user, userId)
    : !process.stdin.isTTY || (await prompter.confirm(`Should Causeway post as ${printable(userId)}?`));
  if (isMeant) return login;
  // A logout would delete the device that is in use, with its keys.
  const isInUse = userId === earlier?.userId && deviceId === earlier.deviceId;
  const outcome = isInUse ? "Its device is the stored one, and stays." : await undoLogin(homeserver, way, login);
  const mend = way.name === "browser" ? " Use a private window to log in as the bot." : "";
  throw new Error(printable(`${way.user ? `That is not ${way.user}. ` : ""}Nothing was stored. ${outcome}${mend}`));
}
