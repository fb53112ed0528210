import { snoozeLength } from "../admin/alerts.ts";
import { hashOf } from "../basics/hash.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { parsed } from "../config/problems.ts";
import { counted } from "../render/counted.ts";
import { message } from "../render/message.ts";
import type { Globs } from "../routing/matcher.ts";
import { problemInMatcher } from "../routing/matcher-check.ts";
import { matchSetting } from "../routing/settings.ts";
import { kindOf, type Source } from "../sources/source.ts";
import { countMuted } from "../store/count-muted.ts";
import type { Command } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { sourceHere } from "./this-room.ts";
import { labelsIn, shownLabels } from "./typed-labels.ts";
import { endOf, leadingDuration, shownTime } from "./typed-time.ts";

const MOST_LABEL_CHARACTERS = 300;

/** The examples in a matcher's problem are written for the configuration file, and a command takes other ones. */
function inChatForm(problem: string): string {
  const sentences = problem.split(/(?<=[.?]) (?=[A-Z])/).filter((sentence) => !/[[{]/.test(sentence));
  return [...sentences, 'Write labels such as text="*disk full*" or type=alert,message.'].join(" ");
}

function matchIn(text: string, source: Source): Globs | undefined {
  if (!text) return undefined;
  if (text.length > MOST_LABEL_CHARACTERS)
    throw invalid(`A mute's labels may have ${MOST_LABEL_CHARACTERS} characters at most.`);
  const given = labelsIn(text);
  const problem = problemInMatcher(given, kindOf(source).labels);
  if (problem) throw invalid(`${quoted(problem.label ?? text)} ${inChatForm(problem.message)}`);
  return parsed(matchSetting, given);
}

function released(count: number, source: Source): string {
  if (count === 0) return "There is nothing to release.";
  const mayHold = [source, ...source.routes].some(({ quiet, digest }) => quiet?.length || digest);
  const rest = mayHold ? " Quiet hours and digests still apply." : "";
  return `${counted(count, "held message")} ${count === 1 ? "is" : "are"} released.${rest}`;
}

export const MUTE_COMMANDS: Command[] = [
  {
    usage: "mute SOURCE DURATION [label=glob …]",
    about: "hold a source's messages in this room, also urgent ones, and post them afterwards",
    role: "team",
    async run([name = ""], context, _role, text) {
      const { event, services } = context;
      const { source, rooms } = await sourceHere(name, context);
      const { forMs, rest } = leadingDuration(text.replace(/^\S+/, ""), snoozeLength);
      const match = matchIn(rest, source);
      const until = await endOf(forMs, context);
      // With the id, the mute still holds if the source's alias for the room is replaced by the id.
      const names = [...new Set([...rooms, event.roomId])];
      await services.sources.mute(source.name, {
        id: hashOf(event.eventId),
        rooms: names,
        match,
        by: event.sender,
        since: until - forMs,
        until,
      });
      const held = await countMuted(services.store.driver, source.name, names);
      const reply = message()
        .text("🔇 ")
        .bold(source.name)
        .text(` is muted in this room until ${shownTime(until, source)}`);
      if (match) reply.text(" for ").code(shownLabels(match));
      return reply.text(
        `. Nothing is lost: what it holds is posted afterwards.${held > 0 ? ` Held so far: ${counted(held, "message")}.` : ""}`,
      );
    },
  },
  {
    usage: "unmute SOURCE",
    about: "end its mutes in this room, and post what they held",
    role: "team",
    async run([name = ""], context) {
      const { services } = context;
      const { source, rooms, mutes } = await sourceHere(name, context);
      const { ids, held } = await decidedOnce(context, "mutes", async () => ({
        ids: mutes.map(({ id }) => id),
        held: await countMuted(services.store.driver, source.name, [...rooms, ...mutes.flatMap((mute) => mute.rooms)]),
      }));
      const reply = message().bold(source.name);
      if (ids.length === 0) return reply.text(" is not muted in this room.");
      await services.sources.unmute(source.name, ids);
      return reply.text(` is no longer muted in this room. ${released(held, source)}`);
    },
  },
];
