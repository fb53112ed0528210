import { MINUTE_MS } from "../basics/time.ts";
import type { Reply } from "../effects/api.ts";
import { replyRelation } from "../effects/inbox-items.ts";
import type { ConfiguredEffect } from "../effects/runner.ts";
import type { TimelineEvent } from "../effects/subscriptions.ts";
import { MessageBuilder } from "../render/message.ts";
import type { Services } from "../services.ts";
import type { ChatContext } from "./command.ts";
import { commandIn } from "./command-text.ts";
import { followCommand } from "./commands.ts";
import { isForgeCommand } from "./forge-commands.ts";
import { isFromPerson } from "./listener.ts";
import { NumberLinks, sourcesWithLinks } from "./number-links.ts";
import { mayHoldNumbers } from "./typed-numbers.ts";

/** Every reply to a person has the chat's name as its source, which keeps it from being forwarded. An event gets one. */
async function replyAsChat(
  reply: Reply,
  { roomId, eventId, content }: TimelineEvent,
  { pipeline }: Services,
): Promise<void> {
  const words = typeof reply === "string" ? { body: reply } : reply instanceof MessageBuilder ? reply.build() : reply;
  const relation = replyRelation({ event_id: eventId, content }, false);
  await pipeline.accept(
    { name: "effect:commands", rooms: [roomId], urgent_first: true },
    [{ causes: [{ kind: "content", content: { ...relation, ...words }, alertIds: [] }] }],
    { key: `${eventId} forge`, deriveIds: true },
  );
}

/** The effect that calls the forges. It has an inbox of its own, so that a slow forge delays no answer to an alert. */
export function forgeListener(services: Services): ConfiguredEffect {
  return {
    name: "forge commands",
    trust: ["anyone"],
    timeoutMs: 10 * MINUTE_MS,
    takesBundlesWhole: true,
    setup() {},
    setupWithHost(_on, { account }, onTimeline) {
      const contextOf = (event: TimelineEvent): ChatContext => ({
        event: { ...event, reply: (reply) => replyAsChat(reply, event, services) },
        services,
        account,
      });
      const links = new NumberLinks();
      onTimeline(
        "m.room.message",
        (content) => isFromPerson(content) && isForgeCommand(content),
        (event) => followCommand(contextOf(event)),
      );
      onTimeline(
        "m.room.message",
        (content) =>
          isFromPerson(content) &&
          mayHoldNumbers(content) &&
          !commandIn(content) &&
          sourcesWithLinks(services).length > 0,
        (event) => links.answer(contextOf(event)),
      );
    },
  };
}
