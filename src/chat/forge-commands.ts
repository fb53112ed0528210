import type { JsonObject } from "../basics/json.ts";
import { invalid, quoted, Refusal } from "../basics/refusal.ts";
import type { Config } from "../config/schema.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { ForgeTopic, Writing, Written } from "../sources/forge-access.ts";
import type { ChatContext, Command } from "./command.ts";
import { commandIn, wordsOf } from "./command-text.ts";
import {
  type ForgeHere,
  type RepositoryHere,
  repositoriesHere,
  repositoriesNamed,
  requireForgesHere,
} from "./forge-sources.ts";
import { subjectsAbove } from "./forge-subjects.ts";
import { withIdsOfPills } from "./pills.ts";

const MOST_NAMED = 10;
const MOST_ASSIGNED = 10;
/** GitLab, Gitea and GitHub refuse or cut a title at about this length. */
const LONGEST_TITLE = 255;

export const FORGE_HELP =
  "Type comment, close, reopen and assign in the thread of a pull request or an issue, or as a reply to a message about it.";

type TopicHere = { forge: ForgeHere; topic: ForgeTopic };

async function topicAbove(context: ChatContext): Promise<TopicHere> {
  const subjects = await subjectsAbove(context, await requireForgesHere(context));
  const topics = subjects.flatMap(({ forge, topic }) => (topic ? { forge, topic } : []));
  if (new Set(topics.map(({ topic }) => JSON.stringify(topic))).size > 1)
    throw invalid(
      "That message is about several pull requests or issues, so nothing was done. Reply to a message that is about just one.",
    );
  if (topics[0]) return topics[0];
  throw invalid("Type that command in the thread of a pull request or an issue, or as a reply to a message about it.");
}

const namesInPeople = (userId: string, { people }: Config): string[] =>
  ((Object.hasOwn(people, userId) && people[userId]) || []).map((name) => name.trim().replace(/^@/, ""));

const writingOf = (text: string, { rooms }: ForgeHere, { event, services }: ChatContext): Writing => ({
  id: event.eventId,
  from: event.sender,
  login: namesInPeople(event.sender, services.config)[0],
  text,
  rooms,
});

const withLink = (words: MessageBuilder, { reference, url }: Written): MessageBuilder =>
  words.link(reference, url, url && `${reference} (${url})`);

function stateCommand(verb: string, isOpen: boolean): Command {
  return {
    usage: verb,
    about: `${verb} a pull request or an issue`,
    role: "people",
    async run(_words, context) {
      const { forge, topic } = await topicAbove(context);
      const now = await forge.access.setOpen(topic, isOpen);
      if (now.state === "merged") return withLink(message(), now).text(` is merged, so Causeway can't ${verb} it.`);
      const state = now.state === "closed" ? "closed" : "open";
      if ((state === "open") === isOpen) return withLink(message(), now).text(` is ${state}.`);
      return withLink(message().text("The forge left "), now).text(
        ` ${state}. Causeway's account may lack the right to ${verb} it.`,
      );
    },
  };
}

/** The logins that a word may mean. One person may have a login on each forge. */
function loginsFor(word: string, sender: string, config: Config): string[] {
  const userId = word.toLowerCase() === "me" ? sender : /^@[^:]+:./.test(word) ? word : undefined;
  if (!userId) return [word.replace(/^@/, "")];
  const logins = namesInPeople(userId, config).filter((name) => !name.includes("@"));
  if (logins.length > 0) return logins;
  throw invalid(`"people" gives no login for ${userId}, so nothing was done. Name the login on the forge.`);
}

const isAmong = (login: string, logins: string[]): boolean =>
  logins.some((each) => each.toLowerCase() === login.toLowerCase());

/** Tries one person's logins until the forge takes one, and says what came of it. */
async function assignOne(
  logins: string[],
  ownLogins: string[],
  { forge, topic }: TopicHere,
  reply: MessageBuilder,
): Promise<MessageBuilder> {
  let why = "";
  for (const login of logins) {
    try {
      const now = await forge.access.assign(topic, login, isAmong(login, ownLogins));
      if (isAmong(login, now.assignees)) return withLink(reply.text(`${login} is assigned to `), now).text(".");
      why =
        "The forge gave no reason. Check the login, and that both that user and Causeway's account may write to the repository.";
      if (now.assignees.length > 0) why += ` Assigned: ${now.assignees.join(", ")}.`;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      why = error.message;
    }
  }
  return reply.text(`${logins.join(" or ")} was not assigned. ${why}`);
}

function namesOf(all: RepositoryHere[]): string {
  const names = all.map(({ repository }) => repository.name);
  const shown = new Set(names).size < names.length ? all.map(({ repository }) => repository.url) : names;
  return shown.toSorted().slice(0, MOST_NAMED).join(", ") + (shown.length > MOST_NAMED ? " and more" : "");
}

async function repositoryNamed(typed: string, context: ChatContext): Promise<RepositoryHere> {
  const all = await repositoriesHere(await requireForgesHere(context), context.services);
  const named = repositoriesNamed(typed, all);
  if (named.length > 1) throw invalid(`${quoted(typed)} could be ${namesOf(named)}. Name it in full.`);
  if (named[0]) return named[0];
  const others = all.length > 0 ? ` These have: ${namesOf(all)}.` : "";
  throw invalid(`No repository named ${quoted(typed)} has posted to this room.${others}`);
}

/** The quotes that people put around a title are not part of it. */
function unquoted(text: string): string {
  const [only = text, ...others] = wordsOf(text);
  return others.length === 0 ? only.trim() : text;
}

export const FORGE_COMMANDS: Command[] = [
  {
    usage: "comment TEXT",
    about: "comment on a pull request or an issue",
    role: "people",
    async run(_words, context, _role, text) {
      const { forge, topic } = await topicAbove(context);
      const written = await forge.access.comment(topic, writingOf(text, forge, context));
      return withLink(message().text("Your comment is on "), written).text(".");
    },
  },
  stateCommand("close", false),
  stateCommand("reopen", true),
  {
    usage: "assign LOGIN",
    about: 'add to the assignees of a pull request or an issue; "me" and Matrix users work too',
    role: "people",
    takesText: true,
    async run(_words, context, _role, text) {
      const { event, services } = context;
      const words =
        withIdsOfPills(text, event.content)
          .replace(/^to\s+|\sand\s/gi, " ")
          .match(/[^\s,"“”'‘’`]+/g) ?? [];
      if (words.length === 0 || words.length > MOST_ASSIGNED) throw invalid(`Name 1 to ${MOST_ASSIGNED} logins.`);
      const wanted = [...new Set(words)].map((word) =>
        loginsFor(word.replace(/[.:]$/, ""), event.sender, services.config),
      );
      const [here, ownLogins] = [await topicAbove(context), namesInPeople(event.sender, services.config)];
      const reply = message();
      for (const [index, logins] of wanted.entries())
        await assignOne(logins, ownLogins, here, index > 0 ? reply.line() : reply);
      return reply;
    },
  },
  {
    usage: "issue REPOSITORY TITLE",
    about: "open an issue; further lines are its description",
    role: "people",
    takesText: true,
    async run(_words, context, _role, text) {
      const [, name = "", firstLine = "", description = ""] = /^(\S+)\s*([^\r\n]*)(.*)$/s.exec(text) ?? [];
      const title = unquoted(firstLine.trim());
      if (!title || [...title].length > LONGEST_TITLE)
        throw invalid(
          `Give the issue a title of up to ${LONGEST_TITLE} characters. Its description goes on the lines below.`,
        );
      const { forge, repository } = await repositoryNamed(unquoted(name.replace(/[:,]$/, "")), context);
      const written = await forge.access.openIssue(
        repository,
        writingOf(title, forge, context),
        description.replace(/^[\r\n]+/, ""),
      );
      return withLink(message().text("Opened "), written).text(".");
    },
  },
];

export function isForgeCommand(content: JsonObject): boolean {
  const command = commandIn(content);
  return !!command && FORGE_COMMANDS.some(({ usage }) => usage.split(" ")[0] === command.verb);
}
