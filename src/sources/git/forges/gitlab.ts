import { listAt, textAt } from "../../../basics/json.ts";
import { accountAt } from "../activity/fields.ts";
import {
  commonCommit,
  countAt,
  ignoredEvent,
  objectId,
  parseRef,
  personAt,
  refChange,
  repositoryOf,
  TEST,
} from "../fields.ts";
import type { Forge } from "../forge.ts";
import { LONGEST_NAME } from "../limits.ts";
import { standardSignature } from "../proofs.ts";
import { gitlabActivities } from "./gitlab-activity.ts";

const PUSH_EVENTS = ["Push Hook", "Tag Push Hook", "push", "tag_push"];
/** The project of the made-up push with which a system hook is tested. */
const SAMPLE_PROJECT = "http://test.example.com/gitlab/gitlab";

export const gitlab: Forge = {
  name: "GitLab",
  proof: "the webhook's Secret token, or is its Signing token",
  recognises: (headers) => "x-gitlab-event" in headers,
  secretIn: (headers) => headers["x-gitlab-token"],
  verify: standardSignature,
  deliveryId: (headers) => headers["webhook-id"] ?? headers["idempotency-key"],
  pusherAccount: (payload) => accountAt(payload, ["user_username"]),
  activities: (payload, headers) => gitlabActivities(headers["x-gitlab-event"], payload),
  parse(payload, headers) {
    const event = headers["x-gitlab-event"];
    // A system hook has one header for all its events.
    const isSystemHook = event === "System Hook";
    const kinds = isSystemHook ? [textAt(payload, "event_name"), textAt(payload, "object_kind")] : [event];
    if (kinds.includes("repository_update"))
      return { ignored: 'A repository update lists no commits. Tick the hook\'s "Push events" and "Tag push events".' };
    if (!kinds.some((kind) => PUSH_EVENTS.includes(kind ?? ""))) return ignoredEvent(kinds.find(Boolean));
    const url = textAt(payload, "project", "web_url") ?? textAt(payload, "repository", "homepage");
    if (url === SAMPLE_PROJECT) return TEST;
    const repository = repositoryOf(textAt(payload, "project", "path_with_namespace"), url, "-/commit");
    const ref = parseRef(textAt(payload, "ref"));
    const [before, after] = [textAt(payload, "before"), textAt(payload, "after")];
    const commits = listAt(payload, "commits").flatMap(commonCommit);
    const total = countAt(payload, "total_commits_count");
    const pagesUrl = `${repository.repository.url}/-`;
    const base = objectId(before) ? undefined : textAt(payload, "project", "default_branch")?.slice(0, LONGEST_NAME);
    return {
      ...repository,
      pagesUrl,
      pusher: personAt(payload, ["user_name", "user_username"], "user_email"),
      changes: refChange(ref, before, after, {
        after: ref?.type === "tag" ? objectId(textAt(payload, "checkout_sha")) : undefined,
        commits,
        // A system hook's empty list is no sign of a rewind.
        total: isSystemHook ? total || undefined : total,
        isTest: commits.some(({ id }) => id === before),
        compareUrl: base && `${pagesUrl}/compare/${encodeURIComponent(base.toWellFormed())}...${after}`,
      }),
    };
  },
};
