import { at, type Json, textAt } from "../../../basics/json.ts";
import { type Actions, actionIn, type Draft, idAt, nameAt, topicOf, urlAt } from "../activity/fields.ts";
import { secondsAt } from "../fields.ts";
import { accountOf, CONCLUSIONS, change, githubActivity, type Hook, hookOf } from "./github-activity.ts";

const VERDICTS: Actions = {
  pull_request_approved: "approved",
  pull_request_rejected: "changes_requested",
  pull_request_comment: "commented",
  pull_request_review_approved: "approved",
  pull_request_review_rejected: "changes_requested",
  pull_request_review_comment: "commented",
};
/** The default prefixes. With others, the payload's `draft` tells. */
const DRAFT_TITLE = /^(?:WIP:|\[WIP\])/i;

function review(hook: Hook, action: Draft["action"]): Draft {
  const draft = change(hook, "pull_request");
  return {
    ...draft,
    kind: "review",
    action,
    text: textAt(hook.payload, "review", "content"),
    // A review has no id or time of its own.
    occasion: `${draft.occasion} ${idAt(hook.payload, "pull_request", "review_comments")}`,
  };
}

function forgejoRun(payload: Json): Draft {
  const run = at(payload, "run") ?? null;
  const { repository, pulls } = hookOf(run, "pulls");
  const ref = nameAt(run, "prettyref");
  const topic = topicOf(/^#(\d+)$/.exec(ref ?? "")?.[1], pulls, { type: "pull_request" });
  return {
    kind: "run",
    action: actionIn(CONCLUSIONS, nameAt(run, "status") ?? nameAt(payload, "action")),
    repository,
    actor: accountOf(at(run, "trigger_user")),
    topic,
    url: urlAt(run, "html_url"),
    title: textAt(run, "workflow_id"),
    text: textAt(run, "title"),
    time: secondsAt(run, "stopped"),
    id: idAt(run, "id"),
    occasion: idAt(run, "stopped"),
    workflow: nameAt(run, "workflow_id"),
    branch: topic ? undefined : ref,
    commit: idAt(run, "commit_sha"),
  };
}

function activityOf(event: string | undefined, payload: Json): Draft | undefined {
  if (event === "action_run_success" || event === "action_run_failure") return forgejoRun(payload);
  const hook = hookOf(payload, "pulls");
  const verdict = actionIn(VERDICTS, event);
  if (verdict === "other") return githubActivity(event, hook);
  return at(payload, "comment") ? githubActivity("issue_comment", hook) : review(hook, verdict);
}

export function giteaActivity(event: string | undefined, payload: Json): Draft | undefined {
  const draft = activityOf(event, payload);
  const topic = draft?.topic;
  if (!draft || topic?.type !== "pull_request" || !topic.title) return draft;
  topic.isDraft ??= DRAFT_TITLE.test(topic.title);
  const oldTitle = event === "pull_request" ? textAt(payload, "changes", "title", "from") : undefined;
  // There is no action for the end of a draft: its title loses the prefix.
  if (oldTitle && !topic.isDraft) {
    draft.action = DRAFT_TITLE.test(oldTitle) ? "ready" : "perhaps_updated";
    topic.head = undefined;
  }
  return draft;
}
