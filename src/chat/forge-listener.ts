import { MINUTE_MS } from "../basics/time.ts";
import type { Reply } from "../effects/api.ts";
import { replyRelation } from "../effects/inbox-items.ts";
import type { ConfiguredEffect } from "../effects/runner.ts";
import { MessageBuilder } from "../render/message.ts";
import type { Services } from "../services.ts";
import { OWNED } from "../store/source-state.ts";
import type { ChatContext } from "./command.ts";
import { commandIn } from "./command-text.ts";
import { followCommand } from "./commands.ts";
import { isForgeCommand } from "./forge-commands.ts";
import { isFromPerson } from "./listener.ts";
import { NumberLinks, sourcesWithLinks } from "./number-links.ts";
import { mayHoldNumbers } from "./typed-numbers.ts";

/** Every reply to a person has this source, which keeps it from being forwarded. */
const CHAT_SOURCE = "effect:commands";

/**
 * Runs `answer`, unless the event has its reply already. After a crash, a command must not be carried out once the room
 * has heard that it was refused, and `close` must not close again what someone has since reopened.
 */
async function answerOnce(context: ChatContext, answer: (context: ChatContext) => Promise<void>): Promise<void> {
  const { event, services } = context;
  const key = `${event.eventId} forge`;
  if (await services.store.entries(OWNED.deliveries(CHAT_SOURCE)).get(key)) return;
  const reply = async (given: Reply): Promise<void> => {
    const words = typeof given === "string" ? { body: given } : given instanceof MessageBuilder ? given.build() : given;
    const content = { ...replyRelation({ event_id: event.eventId, content: event.content }, false), ...words };
    // With `alertIds`, it passes the account's backlog as the chat's other replies do.
    await services.pipeline.accept(
      { name: CHAT_SOURCE, rooms: [event.roomId], urgent_first: true },
      [{ causes: [{ kind: "content", content, alertIds: [] }] }],
      { key, deriveIds: true },
    );
  };
  await answer({ ...context, event: { ...event, reply } });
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
      const links = new NumberLinks();
      onTimeline(
        "m.room.message",
        (content) => isFromPerson(content) && isForgeCommand(content),
        (event) => answerOnce({ event, services, account }, followCommand),
      );
      onTimeline(
        "m.room.message",
        (content) =>
          isFromPerson(content) &&
          mayHoldNumbers(content) &&
          !commandIn(content) &&
          sourcesWithLinks(services).length > 0,
        (event) => answerOnce({ event, services, account }, (context) => links.answer(context)),
      );
    },
  };
}
