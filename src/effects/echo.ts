import { textAt } from "../basics/json.ts";
import { isEdit } from "../protocol/relations.ts";
import { defineEffect, type Effect } from "./api.ts";

export function echo({ rooms }: { rooms?: string[] }): Effect {
  return defineEffect({
    name: "echo",
    trust: ["anyone"],
    rooms,
    setup(on) {
      on.message(async ({ content, isOwn, reply }) => {
        if (isOwn || content.msgtype !== "m.text" || typeof content.body !== "string" || isEdit(content)) return;
        const html = content.format === "org.matrix.custom.html" ? textAt(content, "formatted_body") : undefined;
        const formatted = html && {
          format: content.format,
          formatted_body: (await import("../render/sanitise.ts")).sanitiseHtml(html).html,
        };
        // Only the text is repeated. Repeating other keys would let anyone post causes in the trusted bot's name.
        await reply({ body: content.body, ...formatted });
      });
    },
  });
}
