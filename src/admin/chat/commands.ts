import { textAt } from "../../basics/json.ts";
import { messageOf, Refusal } from "../../basics/refusal.ts";
import { defineEffect, type Effect, type Reply } from "../../effects/api.ts";
import type { Account } from "../../matrix/account.ts";
import { isEdit } from "../../protocol/relations.ts";
import { ORIGIN_KEY } from "../../protocol/types.ts";
import { message } from "../../render/message.ts";
import type { Services } from "../../services.ts";
import { COMMANDS, type CommandContext } from "./command-list.ts";

const TIMEOUT_MS = 10 * 60_000;

/** Words, or phrases in quotes. Phones turn straight quotes into curly ones. */
function wordsOf(text: string): string[] {
  return [...text.matchAll(/["“„]([^"“”]*)["“”]|(?:^|(?<=\s))['‘`]([^'‘’`]*)['’`]|(\S+)/g)].map(
    ([, double, single, bare]) => double ?? single ?? bare ?? "",
  );
}

async function answer([verb = "help", ...words]: string[], context: CommandContext): Promise<Reply> {
  const command = COMMANDS.find(({ usage }) => usage.split(" ")[0] === verb.toLowerCase());
  if (!command) return 'There is no such command. "!cause help" lists them.';
  const required = command.usage
    .split(" ")
    .slice(1)
    .filter((part) => !part.startsWith("["));
  if (words.length < required.length) return message().text("Usage: ").code(`!cause ${command.usage}`);
  try {
    return await command.run(words, context);
  } catch (error) {
    if (error instanceof Refusal) return messageOf(error);
    throw error;
  }
}

/** The effect that answers `!cause …`. */
export function chatCommands(services: Services, account: Account): Effect {
  const { admins } = services.config.matrix;
  return defineEffect({
    name: "commands",
    trust: ["anyone"],
    timeoutMs: TIMEOUT_MS,
    setup(on) {
      on.message(async (event) => {
        const { content, sender } = event;
        const text = /^\s*!cause(?:\s+(.*))?$/is.exec(textAt(content, "body") ?? "");
        // What Causeway posts may quote any sender, and its account may also be an admin's.
        if (!text || content.msgtype !== "m.text" || isEdit(content) || content[ORIGIN_KEY]) return;
        await event.reply(
          admins.includes(sender)
            ? await answer(wordsOf(text[1] ?? ""), { event, services, account })
            : "Only Causeway's admins can give it commands.",
        );
      });
    },
  });
}
