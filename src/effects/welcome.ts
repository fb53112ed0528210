import { textAt } from "../basics/json.ts";
import { oneLine } from "../render/cut.ts";
import { message } from "../render/message.ts";
import { defineEffect, type Effect } from "./api.ts";

export function welcome({ rooms, text }: { rooms?: string[]; text: string }): Effect {
  return defineEffect({
    name: "welcome",
    trust: [],
    rooms,
    setup(on, { store }) {
      on.state(
        "m.room.member",
        async ({ roomId, stateKey: userId, content, previousContent, isInitial, isOwn, reply }) => {
          const key = `${roomId} ${userId}`;
          if (content.membership !== "join") return store.delete(key);
          // The event knows best what came before it; the store answers where the homeserver leaves that out.
          const wasMember = previousContent ? previousContent.membership === "join" : await store.get(key);
          if (!wasMember && !isInitial && !isOwn) {
            const [first = "", ...rest] = text.split("{user}");
            const greeting = message().text(first);
            for (const part of rest)
              greeting.mention(userId, oneLine(textAt(content, "displayname") ?? "") || userId).text(part);
            await reply(greeting);
          }
          return store.set(key, true);
        },
      );
    },
  });
}
