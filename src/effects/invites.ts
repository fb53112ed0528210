import { serverOf } from "../basics/matrix-ids.ts";
import type { Config } from "../config/schema.ts";
import { defineEffect, type Effect } from "./api.ts";

/** The configuration is read at each invitation, since a reload may change the admins. */
export function invites(config: Pick<Config, "matrix">): Effect {
  return defineEffect({
    name: "invites",
    trust: [],
    setup(on) {
      on.invite(async ({ sender, join }) => {
        const { admins, auto_join: autoJoin } = config.matrix;
        const server = serverOf(sender)?.toLowerCase() ?? "";
        if (admins.includes(sender) || autoJoin.includes("everyone") || autoJoin.includes(server)) await join();
      });
    },
  });
}
