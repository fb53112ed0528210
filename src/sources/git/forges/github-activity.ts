import { type Actions, actionIn, type Draft, naming, pageOf } from "../activity/fields.ts";
import { accountOf, type Hook, type PullOrIssue, topicIn } from "./github-hook.ts";
import { Fields, type PayloadOf } from "./github-payload.ts";
import { checkRun, deployment, status, workflowRun } from "./github-runs.ts";

const ISSUE_ACTIONS: Actions = { opened: "opened", reopened: "reopened", closed: "closed" };
const PULL_REQUEST_ACTIONS: Actions = {
  ...ISSUE_ACTIONS,
  ready_for_review: "ready",
  synchronize: "updated",
  synchronized: "updated",
};
const VERDICTS: Actions = { approved: "approved", changes_requested: "changes_requested", commented: "commented" };
export const WIKI_ACTIONS: Actions = { created: "created", edited: "edited" };
/** A comment that stands alone is published within moments of being written. */
const MOST_SECONDS_TO_PUBLISH = 5;
const MOST_WIKI_PAGES = 20;

type Change = PayloadOf<"pull_request" | "issues">;

export function change(hook: Hook, kind: "pull_request" | "issue"): Draft {
  const { repository, actor } = hook;
  const thing = new Fields<Change>(hook.payload).of(kind);
  const action = actionIn(kind === "issue" ? ISSUE_ACTIONS : PULL_REQUEST_ACTIONS, hook.action);
  return {
    kind,
    action: action === "closed" && thing.flag("merged") ? "merged" : action,
    repository,
    actor,
    topic: topicIn(hook, thing.json, kind === "pull_request"),
    text: action === "opened" ? thing.text("body") : undefined,
    time: thing.seconds("updated_at"),
    occasion: thing.id("updated_at"),
  };
}

function reviewRequest({ payload, repository }: Hook, draft: Draft): Draft[] {
  const fields = new Fields<PayloadOf<"pull_request">>(payload);
  const team = fields.of("requested_team").name("slug") ?? fields.of("requested_team").name("name");
  const asked = team ? [`${repository?.name.split("/")[0]}/${team}`] : accountOf(fields.of("requested_reviewer").json);
  return naming("review_request", [asked], draft);
}

function assignment({ payload, action }: Hook, draft: Draft, kind: "pull_request" | "issue"): Draft[] {
  const fields = new Fields<Change>(payload);
  if (fields.has("assignee"))
    return action === "assigned" ? naming("assignment", [accountOf(fields.of("assignee").json)], draft) : [];
  // Gitea and Forgejo only list all assignees, and Gogs has just one.
  const thing = new Fields<PullOrIssue>(fields.of(kind).json);
  const all = thing.has("assignees") ? thing.list("assignees") : [thing.of("assignee")];
  const accounts = all.map(({ json }) => accountOf(json));
  return naming("assignment", accounts, draft, action === "assigned" ? "grown" : "not_grown");
}

function changes(hook: Hook, kind: "pull_request" | "issue"): Draft[] {
  const draft = change(hook, kind);
  if (hook.action === "review_requested") return [draft, ...reviewRequest(hook, draft)];
  return hook.action === "assigned" || hook.action === "unassigned"
    ? [draft, ...assignment(hook, draft, kind)]
    : [draft];
}

export function comment(hook: Hook): Draft {
  const { repository, actor } = hook;
  const payload = new Fields<PayloadOf<"issue_comment" | "pull_request_review_comment"> | { is_pull: boolean }>(
    hook.payload,
  );
  const [note, issue] = [payload.of("comment"), payload.of("issue")];
  const isPull = !issue.json || issue.has("pull_request") || payload.flag("is_pull") === true;
  const [written, published] = [note.seconds("created_at"), note.seconds("updated_at")];
  const review = note.id("pull_request_review_id");
  return {
    kind: "comment",
    action: hook.action === "created" ? "created" : "other",
    repository,
    actor,
    topic: topicIn(hook, issue.json ?? payload.of("pull_request").json, isPull),
    url: note.url("html_url"),
    text: note.text("body"),
    time: written,
    id: note.id("id"),
    group: review ? { id: `review ${review}`, isWhole: false } : undefined,
    cameWithReview: !!review && !!written && !!published && published - written > MOST_SECONDS_TO_PUBLISH,
  };
}

function review(hook: Hook): Draft {
  const verdict = new Fields<PayloadOf<"pull_request_review">>(hook.payload).of("review");
  const id = verdict.id("id");
  const given = hook.action === "submitted" ? actionIn(VERDICTS, verdict.name("state")?.toLowerCase()) : "other";
  return {
    ...change(hook, "pull_request"),
    kind: "review",
    action: hook.action === "dismissed" && id ? "withdrawn" : given,
    url: verdict.url("html_url"),
    text: verdict.text("body"),
    time: verdict.seconds("submitted_at"),
    id,
    occasion: verdict.id("submitted_at"),
    group: id && hook.action === "submitted" ? { id: `review ${id}`, isWhole: true } : undefined,
  };
}

export function release({ payload, action, repository, actor }: Hook): Draft {
  const about = new Fields<PayloadOf<"release">>(payload).of("release");
  return {
    kind: "release",
    action: action === "published" && !about.flag("draft") ? "published" : "other",
    repository,
    actor,
    url: about.url("html_url") ?? pageOf(repository, "releases"),
    title: about.text("name")?.trim() || about.text("tag_name"),
    text: about.text("body"),
    time: about.seconds("published_at") ?? about.seconds("created_at"),
    id: about.id("id"),
    occasion: about.id("published_at"),
  };
}

function wikiPages({ payload, repository, actor }: Hook): Draft[] {
  const pages = new Fields<PayloadOf<"gollum">>(payload).list("pages").slice(0, MOST_WIKI_PAGES);
  return pages.map((page) => ({
    kind: "wiki",
    action: actionIn(WIKI_ACTIONS, page.name("action")),
    repository,
    actor,
    url: page.url("html_url"),
    title: page.text("title") ?? page.text("page_name"),
    text: page.text("summary"),
    id: page.id("sha"),
  }));
}

export function githubActivities(event: string | undefined, hook: Hook): Draft[] {
  switch (event) {
    case "pull_request":
      return changes(hook, "pull_request");
    case "issues":
      return changes(hook, "issue");
    case "issue_comment":
    case "pull_request_review_comment":
      return [comment(hook)];
    case "pull_request_review":
      return [review(hook)];
    case "release":
      return [release(hook)];
    case "workflow_run":
      return [workflowRun(hook)];
    case "check_run":
      return [checkRun(hook)];
    case "status":
      return [status(hook)];
    case "deployment_status":
      return [deployment(hook)];
    case "gollum":
      return wikiPages(hook);
    default:
      return [];
  }
}
