import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import type { Ignored } from "../../../causes/plan.ts";
import {
  CREATE_FOLLOWED_BY_PUSH,
  commonCommit,
  commonRepository,
  countAt,
  deletionOfEvent,
  ignoredEvent,
  objectId,
  parseRef,
  personAt,
  refChange,
  refOfEvent,
  TEST,
} from "../fields.ts";
import type { Forge, Push, RefChange } from "../forge.ts";
import { hmacOfPayload } from "../proofs.ts";
import { giteaActivities } from "./gitea-activity.ts";
import { accountOf } from "./github-hook.ts";

function pushedChange(payload: Json): RefChange[] {
  const ref = parseRef(textAt(payload, "ref"));
  const [tip] = commonCommit(at(payload, "head_commit"));
  const commits = at(payload, "commits");
  return refChange(ref, textAt(payload, "before"), textAt(payload, "after"), {
    after: ref?.type === "tag" ? tip?.id : undefined,
    commits: listAt(payload, "commits").flatMap(commonCommit).reverse(),
    tip,
    total: countAt(payload, "total_commits") ?? (Array.isArray(commits) && commits.length === 0 ? 0 : undefined),
    compareUrl: textAt(payload, "compare_url"),
  });
}

/** Gogs, Gitea and Forgejo share their ancestry and their payloads. */
function giteaStylePush(payload: Json, changes: RefChange[]): Push {
  return {
    ...commonRepository(payload),
    pusher: personAt(at(payload, "pusher") ?? at(payload, "sender"), ["full_name", "login", "username", "name"]),
    changes,
  };
}

function parseEvent(event: string | undefined, payload: Json): Push | Ignored {
  if (event === "create") return CREATE_FOLLOWED_BY_PUSH;
  if (event === "delete") return giteaStylePush(payload, deletionOfEvent(payload));
  if (event !== "push") return ignoredEvent(event);
  const after = textAt(payload, "after");
  return after && after === textAt(payload, "before") ? TEST : giteaStylePush(payload, pushedChange(payload));
}

function giteaStyle(name: string): Forge {
  const prefix = `x-${name.toLowerCase()}`;
  const eventHeader = `${prefix}-event`;
  return {
    name,
    proof: `the webhook's Secret, which signs X-${name}-Signature`,
    recognises: (headers) => eventHeader in headers,
    verify: hmacOfPayload(`${prefix}-signature`),
    deliveryId: (headers) => headers[`${prefix}-delivery`],
    pusherAccount: (payload) => accountOf(at(payload, "pusher") ?? at(payload, "sender")),
    activities: (payload, headers) => giteaActivities(headers[eventHeader], payload),
    parse: (payload, headers) => parseEvent(headers[eventHeader], payload),
  };
}

export const gitea = giteaStyle("Gitea");
export const forgejo = giteaStyle("Forgejo");

const gogsAsGitea = giteaStyle("Gogs");

export const gogs: Forge = {
  ...gogsAsGitea,
  parse(payload, headers) {
    // Gogs sends no push for a tag.
    const created = headers["x-gogs-event"] === "create" ? refOfEvent(payload) : undefined;
    if (created?.type !== "tag") return gogsAsGitea.parse(payload, headers);
    return giteaStylePush(payload, [{ ...created, action: "create", after: objectId(textAt(payload, "sha")) }]);
  },
};
