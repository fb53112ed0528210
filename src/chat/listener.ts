import type { JsonObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { MINUTE_MS } from "../basics/time.ts";
import type { ConfiguredEffect } from "../effects/runner.ts";
import type { TimelineEvent } from "../effects/subscriptions.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import type { Services } from "../services.ts";
import { mayTellOfAlerts, noteAlertEvent } from "./alert-events.ts";
import type { ChatContext } from "./command.ts";
import { commandIn } from "./command-text.ts";
import { followCommand } from "./commands.ts";
import { isForgeCommand } from "./forge-commands.ts";
import { followReaction, reactionIn } from "./reactions.ts";
import {
  followRedaction,
  followReminderReaction,
  mayBeForReminder,
  noteReminderEvent,
  reminderNumberIn,
} from "./reminder-reactions.ts";
import { followLeaving, followUpgrade } from "./reminder-rooms.ts";

/** What Causeway posts may quote any sender, an effect may react, and the account may also be an admin's. */
export const isFromPerson = (content: JsonObject): boolean => !content[ORIGIN_KEY];

/** The effect that follows commands and reactions. They share its inbox, so they take effect in the room's order. */
export function chatListener(services: Services): ConfiguredEffect {
  return {
    name: "commands",
    trust: ["anyone"],
    timeoutMs: 10 * MINUTE_MS,
    takesBundlesWhole: true,
    passesBacklog: true,
    setup() {},
    setupWithHost(on, { account, onTrouble }, onTimeline) {
      const contextOf = (event: TimelineEvent): ChatContext => ({ event, services, account });
      // A stored reply's key has its handler's place in this order.
      onTimeline(
        "m.room.message",
        (content) => isFromPerson(content) && commandIn(content) !== undefined && !isForgeCommand(content),
        (event) => followCommand(contextOf(event)),
      );
      onTimeline(
        "m.reaction",
        (content) => isFromPerson(content) && reactionIn(content) !== undefined,
        (event) => followReaction(contextOf(event)),
      );
      onTimeline(
        "m.room.message",
        (content, isOwn) => isOwn && mayTellOfAlerts(content),
        (event) => noteAlertEvent(contextOf(event)),
      );
      onTimeline(
        "m.room.message",
        (content, isOwn) => isOwn && reminderNumberIn(content) !== undefined,
        (event) => noteReminderEvent(contextOf(event)),
      );
      onTimeline(
        "m.reaction",
        (content) => isFromPerson(content) && mayBeForReminder(content),
        (event) => followReminderReaction(contextOf(event)),
      );
      onTimeline(
        "m.room.redaction",
        () => true,
        (event) => followRedaction(contextOf(event)),
      );
      onTimeline(
        "m.room.member",
        ({ membership }) => membership === "leave" || membership === "ban",
        (event) => followLeaving(contextOf(event)),
      );
      onTimeline(
        "m.room.tombstone",
        () => true,
        (event) => followUpgrade(contextOf(event)),
      );
      // A server that started without admins has no effect for invitations, and a reload may bring the first admin.
      if (services.effects.some(({ name }) => name === "invites")) return;
      on.invite(async ({ sender, join }) => {
        // A join that is tried again and again would hold up every command.
        if (services.config.matrix.admins.includes(sender))
          await join().catch((error: unknown) => onTrouble("invites", messageOf(error)));
      });
    },
  };
}
