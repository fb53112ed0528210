import { unescape as unescapeQuery } from "node:querystring";
import { at, type Json, textAt } from "../../../basics/json.ts";
import { DAY_MS } from "../../../basics/time.ts";
import { type Actions, actionIn, type Draft, idAt, nameAt, pageOf, topicOf, urlAt } from "../activity/fields.ts";
import { secondsAt } from "../fields.ts";
import { change, comment, githubActivities, release, WIKI_ACTIONS } from "./github-activity.ts";
import { accountOf, type Hook, hookOf } from "./github-hook.ts";
import { CONCLUSIONS } from "./github-runs.ts";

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
/** A release has the date of its draft. An update of an older release is taken for an edit. */
const RECENT_RELEASE_MS = 5 * DAY_MS;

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

/** Publishing a draft on a tag that exists is sent as an update, like any edit. */
function releaseOrEdit(hook: Hook): Draft {
  if (hook.action !== "updated") return release(hook);
  const draft = release({ ...hook, action: "published" });
  const isRecent = draft.time !== undefined && Date.now() - draft.time * 1000 < RECENT_RELEASE_MS;
  return isRecent ? { ...draft, mayBeEdit: true } : release(hook);
}

/** `page` is the end of the page's address. A dash stands for a space there, unless the name ends in `.-`. */
function titleOfPage(page: string): string {
  const spaced = page.endsWith(".-") ? page.slice(0, -2) : page.replaceAll("-", " ");
  return unescapeQuery(spaced.replaceAll("+", " "));
}

function wikiPage({ payload, action, repository, actor }: Hook): Draft {
  const page = nameAt(payload, "page");
  return {
    kind: "wiki",
    action: actionIn(WIKI_ACTIONS, action),
    repository,
    actor,
    url: urlAt(pageOf(repository, `wiki/${page}`)),
    title: page && titleOfPage(page),
    text: textAt(payload, "comment"),
  };
}

function activitiesOf(event: string | undefined, payload: Json): Draft[] {
  if (event === "action_run_success" || event === "action_run_failure") return [forgejoRun(payload)];
  const hook = hookOf(payload, "pulls");
  if (event === "release") return [releaseOrEdit(hook)];
  if (event === "wiki") return [wikiPage(hook)];
  const verdict = actionIn(VERDICTS, event);
  if (verdict === "other") return githubActivities(event, hook);
  return [at(payload, "comment") ? comment(hook) : review(hook, verdict)];
}

export function giteaActivities(event: string | undefined, payload: Json): Draft[] {
  const drafts = event === "push" ? [] : activitiesOf(event, payload);
  // The activities of one hook share their topic.
  const [draft] = drafts;
  const topic = draft?.topic;
  if (!draft || topic?.type !== "pull_request" || !topic.title) return drafts;
  topic.isDraft ??= DRAFT_TITLE.test(topic.title);
  const oldTitle = event === "pull_request" ? textAt(payload, "changes", "title", "from") : undefined;
  // There is no action for the end of a draft: its title loses the prefix.
  if (oldTitle && !topic.isDraft) {
    draft.action = DRAFT_TITLE.test(oldTitle) ? "ready" : "perhaps_updated";
    topic.head = undefined;
  }
  return drafts;
}
