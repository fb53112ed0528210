import { droppedIn, pauseLength, resume } from "../admin/sources/pausing.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { message } from "../render/message.ts";
import type { ChatContext, Command } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { endOf, leadingDuration, shownTime } from "./typed-time.ts";

function endOfPause(words: string[], context: ChatContext): Promise<number> {
  const { forMs, rest } = leadingDuration(words.join(" "), pauseLength);
  if (rest)
    throw invalid(
      `Causeway doesn't understand ${quoted(rest)}. A pause is for all of a source; "!cause mute" takes labels.`,
    );
  return endOf(forMs, context);
}

export const PAUSE_COMMANDS: Command[] = [
  {
    usage: "pause NAME [DURATION]",
    about: "drop all that a source gets, for a time or until it is resumed",
    takesText: true,
    async run([name = "", ...words], context) {
      const until = words.length > 0 ? await endOfPause(words, context) : undefined;
      const source = await context.services.sources.setPaused(name, true, until);
      return message()
        .bold(name)
        .text(until === undefined ? " is paused." : ` is paused until ${shownTime(until, source)}.`);
    },
  },
  {
    usage: "resume NAME",
    about: "end a pause, and see how much was dropped",
    async run([name = ""], context) {
      const { services } = context;
      const source = services.sources.require(name);
      const wasPaused = await decidedOnce(context, "was paused", async () => source.paused === true);
      const pause = await resume(services, name);
      const reply = message().bold(name);
      if (!pause?.until) return reply.text(" is not paused.");
      const standing = wasPaused
        ? "is running again"
        : `is not paused. Its last pause ended at ${shownTime(pause.until, source)}`;
      return reply.text(` ${standing}. ${droppedIn(pause, source)}`);
    },
  },
];
