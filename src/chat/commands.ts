import { messageOf, quoted, Refusal } from "../basics/refusal.ts";
import type { Reply } from "../effects/api.ts";
import { isTemporaryFailure } from "../effects/temporary-failure.ts";
import { HomeserverError } from "../matrix/homeserver-error.ts";
import { SendFailure } from "../outbox/sender.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import { ALERT_COMMANDS } from "./alert-commands.ts";
import { CHART_COMMAND } from "./chart-command.ts";
import type { ChatContext, Command } from "./command.ts";
import { commandIn, wordsOf } from "./command-text.ts";
import { decidedOnce } from "./decided-once.ts";
import { FORGE_COMMANDS, FORGE_HELP } from "./forge-commands.ts";
import { sourcesWithForge } from "./forge-sources.ts";
import { LIST_COMMAND } from "./list-command.ts";
import { MUTE_COMMANDS } from "./mute-commands.ts";
import { NOW_COMMAND } from "./now-command.ts";
import { PAUSE_COMMANDS } from "./pause-commands.ts";
import { REACTIONS_HELP } from "./reactions.ts";
import { REMINDER_COMMANDS } from "./reminder-commands.ts";
import { configuredRole, isAdminOrPerson, isAtLeast, type Role } from "./roles.ts";
import { answerableAlerts } from "./room-alerts.ts";
import { SET_COMMAND } from "./set-command.ts";
import { SOURCE_COMMANDS } from "./source-commands.ts";
import { takeStrangersTurn } from "./strangers.ts";

const MOST_ADMINS_NAMED = 5;

const COMMANDS: Command[] = [
  { usage: "help", about: "this list", role: "stranger", run: async (_words, context, role) => help(role, context) },
  ...ALERT_COMMANDS,
  LIST_COMMAND,
  NOW_COMMAND,
  CHART_COMMAND,
  ...MUTE_COMMANDS,
  ...FORGE_COMMANDS,
  ...REMINDER_COMMANDS,
  ...PAUSE_COMMANDS,
  SET_COMMAND,
  ...SOURCE_COMMANDS,
];

function mayUse(role: Role, { role: least = "admin" }: Command, { event, services }: ChatContext): boolean {
  return least === "people" ? isAdminOrPerson(event.sender, services.config) : isAtLeast(role, least);
}

function help(role: Role, context: ChatContext): MessageBuilder {
  const { services } = context;
  const needless = sourcesWithForge(services).length > 0 ? [] : FORGE_COMMANDS;
  const usable = COMMANDS.filter((command) => mayUse(role, command, context) && !needless.includes(command));
  const words = message().text("Commands:");
  for (const { usage, about } of usable) words.line().code(`!cause ${usage}`).text(` — ${about}`);
  if (role === "stranger")
    words.line().text("Causeway's team can answer alerts and mute sources. A user whom an alert rang can answer it.");
  else words.line().text(`In an alert's thread, or as a reply to the alert, no name is needed. ${REACTIONS_HELP}`);
  if (role === "rung")
    words.line().text("You can answer the alerts that rang you. Causeway's team can answer them all.");
  if (usable.some((command) => FORGE_COMMANDS.includes(command))) words.line().text(FORGE_HELP);
  const admins = services.config.matrix.admins.slice(0, MOST_ADMINS_NAMED).join(", ");
  if (role !== "admin")
    words.line().text(`Causeway's admins manage the sources${admins ? `: ${admins}` : ", and none is configured"}.`);
  return words;
}

async function roleOf(context: ChatContext): Promise<Role> {
  const configured = configuredRole(context.event.sender, context.services.config);
  if (configured !== "stranger") return configured;
  const isRung = await decidedOnce(
    context,
    "is rung",
    async () => (await answerableAlerts(context)).length > 0 || undefined,
  );
  return isRung ? "rung" : "stranger";
}

const BESIDE_ADMINS = {
  admin: "",
  people: ' and the users in its setting "people"',
  team: " and team",
  rung: " and team, and users whom an open alert rang,",
  stranger: " and everyone else",
};

function refusalOf({ role = "admin" }: Command): string {
  return `Only Causeway's admins${BESIDE_ADMINS[role]} can use that command. "!cause help" lists what you can do.`;
}

/** The reply to a command with too few words, or with words that would have no meaning. */
function misuseOf({ usage, takesText }: Command, words: string[]): MessageBuilder | undefined {
  const parts = usage.match(/\[[^\]]*\]|\S+/g)?.slice(1) ?? [];
  // `set NAME KEY=VALUE` has its three parts in two words.
  const given = takesText ? words.flatMap((word) => word.split("=")) : words;
  if (given.length < parts.filter((part) => !part.startsWith("[")).length)
    return message().text("Usage: ").code(`!cause ${usage}`);
  if (takesText || /…|TEXT/.test(usage) || words.length <= parts.length) return undefined;
  return message()
    .text(`Causeway doesn't understand ${quoted(words.slice(parts.length).join(" "))}, so nothing was done. `)
    .code(`!cause ${usage}`)
    .text(" takes no more words.");
}

async function replyTo(verb: string, rest: string, role: Role, context: ChatContext): Promise<Reply | undefined> {
  const command = COMMANDS.find(({ usage }) => usage.split(" ")[0] === verb);
  if (!command) return 'There is no such command. "!cause help" lists them.';
  if (!mayUse(role, command, context)) return refusalOf(command);
  const words = wordsOf(rest);
  const misuse = misuseOf(command, words);
  if (misuse) return misuse;
  try {
    return await command.run(words, context, role, rest.trim());
  } catch (error) {
    if (error instanceof Refusal) return messageOf(error);
    // After temporary trouble the command runs again. Any other error is logged, and the command is over.
    if ((error instanceof HomeserverError || error instanceof SendFailure) && !isTemporaryFailure(error))
      await context.event.reply("The homeserver answered with an error, so that command failed. Try it again later.");
    throw error;
  }
}

/** Answers a message that starts with `!cause`. */
export async function followCommand(context: ChatContext): Promise<void> {
  const command = commandIn(context.event.content);
  if (!command) return;
  const role = await roleOf(context);
  if (role === "stranger" && !(await takeStrangersTurn(context))) return;
  const reply = await replyTo(command.verb, command.rest, role, context);
  if (reply !== undefined) await context.event.reply(reply);
}
