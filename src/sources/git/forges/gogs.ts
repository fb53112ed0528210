import { textAt } from "../../../basics/json.ts";
import { objectId, refOfEvent } from "../fields.ts";
import type { Forge } from "../forge.ts";
import { giteaStyle, giteaStylePush } from "./gitea.ts";

const common = giteaStyle("Gogs");

export const gogs: Forge = {
  ...common,
  parse(payload, headers) {
    // Gogs sends no push for a tag.
    const created = headers["x-gogs-event"] === "create" ? refOfEvent(payload) : undefined;
    if (created?.type !== "tag") return common.parse(payload, headers);
    return giteaStylePush(payload, [{ ...created, action: "create", after: objectId(textAt(payload, "sha")) }]);
  },
};
