import { serverOf } from "../basics/matrix-ids.ts";
import { defineEffect, type Effect } from "./api.ts";

/** `autoJoin` holds server names, or "everyone". */
export function invites(admins: string[], autoJoin: string[]): Effect {
  return defineEffect({
    name: "invites",
    trust: [],
    setup(on) {
      on.invite(async ({ sender, join }) => {
        const server = serverOf(sender)?.toLowerCase() ?? "";
        if (admins.includes(sender) || autoJoin.includes("everyone") || autoJoin.includes(server)) await join();
      });
    },
  });
}
