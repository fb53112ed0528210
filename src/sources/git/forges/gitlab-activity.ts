import { hashOf } from "../../../basics/hash.ts";
import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import {
  type Actions,
  accountAt,
  actionIn,
  type Details,
  type Draft,
  flagAt,
  idAt,
  labelsIn,
  nameAt,
  naming,
  pageOf,
  repositoryAt,
  stateNamed,
  topicOf,
  urlAt,
} from "../activity/fields.ts";
import type { Account, Repository, Topic } from "../activity/model.ts";
import { secondsAt } from "../fields.ts";

const CHANGES: Actions = { open: "opened", reopen: "reopened", close: "closed" };
const VERDICTS: Actions = {
  approval: "approved",
  approved: "approved",
  unapproval: "withdrawn",
  unapproved: "withdrawn",
};
const STATUSES: Actions = { success: "succeeded", failed: "failed", canceled: "cancelled" };
const DEPLOYMENT_STATUSES: Actions = { success: "succeeded", failed: "failed" };
const WIKI_ACTIONS: Actions = { create: "created", update: "edited" };
const DRAFT_TITLE = /^(?:Draft:|\[Draft\]|\(Draft\))/i;

interface Hook {
  payload: Json;
  attributes: Json | undefined;
  repository: Repository | undefined;
}

const accountOf = (user: Json | undefined): Account => accountAt(user, ["username", "name"]);

/** A payload names the author only by an id, so the login is known where the author has some other part in it. */
function authorOf(payload: Json, thing: Json | undefined): Account | undefined {
  const id = idAt(thing, "author_id");
  const users = [at(payload, "user"), ...listAt(payload, "assignees"), ...listAt(payload, "reviewers")];
  const opener = id === undefined && nameAt(thing, "action") === "open" ? users[0] : undefined;
  const author = users.find((user) => id !== undefined && idAt(user, "id") === id) ?? opener;
  return author === undefined ? undefined : accountAt(author, ["username"]);
}

function topicIn({ payload, repository }: Hook, thing: Json | undefined, type: Topic["type"]): Topic | undefined {
  const isIssue = type === "issue";
  const hasDraftTitle = !isIssue && DRAFT_TITLE.test(textAt(thing, "title") ?? "");
  return topicOf(idAt(thing, "iid"), pageOf(repository, isIssue ? "-/issues" : "-/merge_requests"), {
    type,
    sign: isIssue ? undefined : "!",
    url: urlAt(thing, "url"),
    title: textAt(thing, "title"),
    labels: labelsIn(at(payload, "labels") ?? at(thing, "labels"), "title"),
    isDraft: flagAt(thing, "draft") ?? flagAt(thing, "work_in_progress") ?? (hasDraftTitle || undefined),
    target: nameAt(thing, "target_branch"),
    source:
      idAt(thing, "source_project_id") === idAt(thing, "target_project_id")
        ? nameAt(thing, "source_branch")
        : undefined,
    head: idAt(thing, "last_commit", "id"),
    state: stateNamed(nameAt(thing, "state")),
    author: authorOf(payload, thing),
  });
}

function change(hook: Hook, kind: Topic["type"]): Details {
  const { attributes } = hook;
  const action = actionIn(CHANGES, nameAt(attributes, "action"));
  return {
    kind,
    action,
    topic: topicIn(hook, attributes, kind),
    text: action === "opened" ? textAt(attributes, "description") : undefined,
    time: secondsAt(attributes, "updated_at"),
    occasion: idAt(attributes, "updated_at"),
  };
}

function mergeRequest(hook: Hook): Details {
  const { payload, attributes } = hook;
  const details = change(hook, "pull_request");
  const action = nameAt(attributes, "action");
  const verdict = actionIn(VERDICTS, action);
  // `approval` and `approved` may both come for one click, so their times must not tell them apart.
  if (verdict !== "other") return { ...details, kind: "review", action: verdict, occasion: undefined };
  if (action === "merge") return { ...details, action: "merged" };
  if (action !== "update") return details;
  const draft = at(payload, "changes", "draft");
  if (flagAt(draft, "previous") && flagAt(draft, "current") === false) return { ...details, action: "ready" };
  return textAt(attributes, "oldrev") ? { ...details, action: "updated" } : details;
}

/** Those on a list who weren't before, or who were asked again. */
function addedTo(list: "reviewers" | "assignees", { payload }: Hook, { action }: Details): Account[] {
  if (action === "opened") return listAt(payload, list).map(accountOf);
  const before = new Set(listAt(payload, "changes", list, "previous").map((user) => nameAt(user, "username")));
  return listAt(payload, "changes", list, "current")
    .filter((user) => !before.has(nameAt(user, "username")) || flagAt(user, "re_requested"))
    .map(accountOf);
}

function withPeople(hook: Hook, details: Details): Details[] {
  if (details.kind === "review") return [details];
  return [
    details,
    ...naming("review_request", addedTo("reviewers", hook, details), details),
    ...naming("assignment", addedTo("assignees", hook, details), details),
  ];
}

function note(hook: Hook): Details {
  const { payload, attributes } = hook;
  const issue = at(payload, "issue");
  const isNew = (nameAt(attributes, "action") ?? "create") === "create" && !flagAt(attributes, "system");
  return {
    kind: "comment",
    action: isNew ? "created" : "other",
    topic: issue ? topicIn(hook, issue, "issue") : topicIn(hook, at(payload, "merge_request"), "pull_request"),
    url: urlAt(attributes, "url"),
    text: textAt(attributes, "note"),
    time: secondsAt(attributes, "created_at"),
    id: idAt(attributes, "id"),
  };
}

function release({ payload }: Hook): Details {
  return {
    kind: "release",
    action: nameAt(payload, "action") === "create" ? "published" : "other",
    url: urlAt(payload, "url"),
    title: textAt(payload, "name")?.trim() || textAt(payload, "tag"),
    text: textAt(payload, "description"),
    time: secondsAt(payload, "released_at"),
    id: idAt(payload, "id"),
    commit: idAt(payload, "commit", "id"),
  };
}

function pipeline(hook: Hook): Details {
  const { payload, attributes, repository } = hook;
  const id = idAt(attributes, "id");
  const source = nameAt(attributes, "source");
  const isChild = source === "parent_pipeline";
  // GitLab has no hook for a commit status. It makes a pipeline of the statuses that another CI reports.
  const isStatus = source === "external" || undefined;
  const author = nameAt(payload, "commit", "author", "email");
  return {
    kind: "run",
    action: actionIn(STATUSES, nameAt(attributes, "status")),
    topic: topicIn(hook, at(payload, "merge_request"), "pull_request"),
    url: urlAt(attributes, "url") ?? pageOf(repository, `-/pipelines/${encodeURIComponent(id?.toWellFormed() ?? "")}`),
    title: textAt(attributes, "name") ?? (id ? `Pipeline #${id}` : "Pipeline"),
    text: textAt(payload, "commit", "title"),
    time: secondsAt(attributes, "finished_at"),
    id,
    occasion: idAt(attributes, "finished_at"),
    // A pipeline's name may hold variables, and so differ from run to run.
    workflow: isChild ? `child ${nameAt(attributes, "name") ?? "pipeline"}` : "pipeline",
    branch: flagAt(attributes, "tag") ? undefined : nameAt(attributes, "ref"),
    commit: idAt(attributes, "sha"),
    isStatus,
    isAlsoRun: isStatus,
    likelyPusher: isStatus && author ? [author] : undefined,
  };
}

function deployment({ payload }: Hook): Details {
  return {
    kind: "deployment",
    action: actionIn(DEPLOYMENT_STATUSES, nameAt(payload, "status")),
    url: urlAt(payload, "deployable_url") ?? urlAt(payload, "environment_external_url"),
    environment: nameAt(payload, "environment"),
    text: textAt(payload, "commit_title"),
    time: secondsAt(payload, "status_changed_at"),
    id: idAt(payload, "deployment_id") ?? idAt(payload, "deployable_id"),
    occasion: idAt(payload, "status_changed_at"),
    branch: nameAt(payload, "ref"),
    commit: /\/commit\/(\w{1,64})$/.exec(urlAt(payload, "commit_url") ?? "")?.[1] ?? idAt(payload, "short_sha"),
  };
}

function wikiPage({ attributes }: Hook): Details {
  const content = textAt(attributes, "content");
  return {
    kind: "wiki",
    action: actionIn(WIKI_ACTIONS, nameAt(attributes, "action")),
    url: urlAt(attributes, "url"),
    title: textAt(attributes, "title"),
    text: textAt(attributes, "message"),
    id: idAt(attributes, "version_id") ?? (content && hashOf(content)),
  };
}

function detailsOf(hook: Hook, kind: string | undefined): Details[] {
  switch (kind) {
    case "merge_request":
      return withPeople(hook, mergeRequest(hook));
    case "issue":
    case "work_item":
      return withPeople(hook, change(hook, "issue"));
    case "note":
      return [note(hook)];
    case "release":
      return [release(hook)];
    case "pipeline":
      return [pipeline(hook)];
    case "deployment":
      return [deployment(hook)];
    case "wiki_page":
      return [wikiPage(hook)];
    default:
      return [];
  }
}

export function gitlabActivities(event: string | undefined, payload: Json): Draft[] {
  const attributes = at(payload, "object_attributes");
  const project = at(payload, "project") ?? at(attributes, "target");
  const repository = repositoryAt(
    nameAt(project, "path_with_namespace"),
    urlAt(project, "web_url") ?? urlAt(payload, "repository", "homepage"),
  );
  const named = /^(?:Confidential )?(.+) Hook$/
    .exec(event ?? "")?.[1]
    ?.toLowerCase()
    .replace(" ", "_");
  const details = detailsOf({ payload, attributes, repository }, nameAt(payload, "object_kind") ?? named);
  const isConfidential =
    [event, nameAt(payload, "event_type")].some((name) => /^confidential/i.test(name ?? "")) ||
    [attributes, at(payload, "issue")].some((thing) => flagAt(thing, "confidential") || flagAt(thing, "internal"));
  const actor = accountOf(at(payload, "user"));
  return details.map((each) => ({ ...each, repository, actor, isConfidential }));
}
