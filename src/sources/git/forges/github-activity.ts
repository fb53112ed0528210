import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import {
  type Actions,
  accountAt,
  actionIn,
  type Draft,
  flagAt,
  idAt,
  labelsIn,
  nameAt,
  pageOf,
  repositoryAt,
  topicOf,
  urlAt,
} from "../activity/fields.ts";
import type { Account, Repository, Topic } from "../activity/model.ts";
import { secondsAt } from "../fields.ts";

const ISSUE_ACTIONS: Actions = { opened: "opened", reopened: "reopened", closed: "closed" };
const PULL_REQUEST_ACTIONS: Actions = {
  ...ISSUE_ACTIONS,
  ready_for_review: "ready",
  synchronize: "updated",
  synchronized: "updated",
};
const VERDICTS: Actions = { approved: "approved", changes_requested: "changes_requested", commented: "commented" };
export const CONCLUSIONS: Actions = {
  success: "succeeded",
  failure: "failed",
  timed_out: "failed",
  startup_failure: "failed",
  cancelled: "cancelled",
};
/** A comment that stands alone is published within moments of being written. */
const MOST_SECONDS_TO_PUBLISH = 5;

/** A payload in the form that GitHub, Gitea, Forgejo and Gogs share. */
export interface Hook {
  payload: Json;
  action?: string;
  repository: Repository | undefined;
  actor: Account;
  /** What a pull request's number follows in its address. */
  pulls: string;
}

export function accountOf(user: Json | undefined): Account {
  return accountAt(user, ["login", "username", "full_name"]);
}

export function hookOf(payload: Json, pullsPath: string): Hook {
  const about = at(payload, "repository");
  const repository = repositoryAt(nameAt(about, "full_name"), urlAt(about, "html_url"));
  const [action, actor] = [nameAt(payload, "action"), accountOf(at(payload, "sender"))];
  return { payload, action, repository, actor, pulls: pageOf(repository, pullsPath) };
}

function topicIn({ repository, pulls }: Hook, thing: Json | undefined, isPull: boolean): Topic | undefined {
  return topicOf(idAt(thing, "number"), isPull ? pulls : pageOf(repository, "issues"), {
    type: isPull ? "pull_request" : "issue",
    url: urlAt(thing, "html_url"),
    title: textAt(thing, "title"),
    labels: labelsIn(at(thing, "labels"), "name"),
    isDraft: isPull ? (flagAt(thing, "draft") ?? flagAt(thing, "pull_request", "draft")) : undefined,
    target: nameAt(thing, "base", "ref") ?? nameAt(thing, "base_branch"),
    head: idAt(thing, "head", "sha"),
  });
}

export function change(hook: Hook, kind: "pull_request" | "issue"): Draft {
  const { payload, repository, actor } = hook;
  const thing = at(payload, kind);
  const action = actionIn(kind === "issue" ? ISSUE_ACTIONS : PULL_REQUEST_ACTIONS, hook.action);
  return {
    kind,
    action: action === "closed" && flagAt(thing, "merged") ? "merged" : action,
    repository,
    actor,
    topic: topicIn(hook, thing, kind === "pull_request"),
    text: action === "opened" ? textAt(thing, "body") : undefined,
    time: secondsAt(thing, "updated_at"),
    occasion: idAt(thing, "updated_at"),
  };
}

function comment(hook: Hook): Draft {
  const { payload, repository, actor } = hook;
  const [note, issue] = [at(payload, "comment"), at(payload, "issue")];
  const isPull = !issue || at(issue, "pull_request") !== undefined || flagAt(payload, "is_pull") === true;
  const [written, published] = [secondsAt(note, "created_at"), secondsAt(note, "updated_at")];
  const review = idAt(note, "pull_request_review_id");
  return {
    kind: "comment",
    action: hook.action === "created" ? "created" : "other",
    repository,
    actor,
    topic: topicIn(hook, issue ?? at(payload, "pull_request"), isPull),
    url: urlAt(note, "html_url"),
    text: textAt(note, "body"),
    time: written,
    id: idAt(note, "id"),
    group: review ? { id: `review ${review}`, isWhole: false } : undefined,
    cameWithReview: !!review && !!written && !!published && published - written > MOST_SECONDS_TO_PUBLISH,
  };
}

function review(hook: Hook): Draft {
  const verdict = at(hook.payload, "review");
  const id = idAt(verdict, "id");
  return {
    ...change(hook, "pull_request"),
    kind: "review",
    action: hook.action === "submitted" ? actionIn(VERDICTS, nameAt(verdict, "state")?.toLowerCase()) : "other",
    url: urlAt(verdict, "html_url"),
    text: textAt(verdict, "body"),
    time: secondsAt(verdict, "submitted_at"),
    id,
    occasion: idAt(verdict, "submitted_at"),
    group: id && hook.action === "submitted" ? { id: `review ${id}`, isWhole: true } : undefined,
  };
}

function release({ payload, action, repository, actor }: Hook): Draft {
  const about = at(payload, "release");
  return {
    kind: "release",
    action: action === "published" && !flagAt(about, "draft") ? "published" : "other",
    repository,
    actor,
    url: urlAt(about, "html_url") ?? pageOf(repository, "releases"),
    title: textAt(about, "name")?.trim() || textAt(about, "tag_name"),
    text: textAt(about, "body"),
    time: secondsAt(about, "published_at") ?? secondsAt(about, "created_at"),
    id: idAt(about, "id"),
    occasion: idAt(about, "published_at"),
  };
}

function run(hook: Hook, about: Json | undefined): Draft {
  const { payload, repository, actor } = hook;
  // The list also has pull requests from this branch to other repositories.
  const pull = listAt(about, "pull_requests").find((each) =>
    [undefined, idAt(payload, "repository", "id")].includes(idAt(each, "base", "repo", "id")),
  );
  const finished = at(about, "completed_at") ? "completed_at" : "updated_at";
  return {
    kind: "run",
    action: hook.action === "completed" ? actionIn(CONCLUSIONS, nameAt(about, "conclusion")) : "other",
    repository,
    actor,
    topic: topicIn(hook, pull, true),
    url: urlAt(about, "html_url") ?? urlAt(about, "details_url"),
    title: textAt(about, "name") ?? textAt(payload, "workflow", "name"),
    time: secondsAt(about, finished),
    id: idAt(about, "id"),
    occasion: `${idAt(about, "run_attempt")} ${idAt(about, finished)}`,
    commit: idAt(about, "head_sha"),
  };
}

function workflowRun(hook: Hook): Draft {
  const about = at(hook.payload, "workflow_run");
  const suite = idAt(about, "check_suite_id");
  const [branch, origin] = [nameAt(about, "head_branch"), nameAt(about, "head_repository", "full_name")];
  // A fork's `main` must not pass for the repository's own.
  const fork = origin && origin !== hook.repository?.name ? `${origin.split("/")[0]}:` : "";
  const starter = accountOf(at(about, "triggering_actor"));
  return {
    ...run(hook, about),
    actor: starter.length > 0 ? starter : hook.actor,
    text: textAt(about, "display_title"),
    workflow: idAt(about, "workflow_id") ?? idAt(hook.payload, "workflow", "id") ?? nameAt(about, "name"),
    branch: branch && fork + branch,
    group: suite ? { id: `suite ${suite}`, isWhole: true } : undefined,
  };
}

function checkRun(hook: Hook): Draft {
  const about = at(hook.payload, "check_run");
  const suite = idAt(about, "check_suite", "id");
  return {
    ...run(hook, about),
    text: textAt(about, "output", "title"),
    workflow: nameAt(about, "name"),
    branch: nameAt(about, "check_suite", "head_branch"),
    group: suite ? { id: `suite ${suite}`, isWhole: false } : undefined,
  };
}

export function githubActivity(event: string | undefined, hook: Hook): Draft | undefined {
  switch (event) {
    case "pull_request":
      return change(hook, "pull_request");
    case "issues":
      return change(hook, "issue");
    case "issue_comment":
    case "pull_request_review_comment":
      return comment(hook);
    case "pull_request_review":
      return review(hook);
    case "release":
      return release(hook);
    case "workflow_run":
      return workflowRun(hook);
    case "check_run":
      return checkRun(hook);
    default:
      return undefined;
  }
}
