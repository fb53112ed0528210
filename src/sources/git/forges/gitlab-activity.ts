import { at, type Json, textAt } from "../../../basics/json.ts";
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
  pageOf,
  repositoryAt,
  topicOf,
  urlAt,
} from "../activity/fields.ts";
import type { Repository, Topic } from "../activity/model.ts";
import { secondsAt } from "../fields.ts";

const CHANGES: Actions = { open: "opened", reopen: "reopened", close: "closed" };
const VERDICTS: Actions = {
  approval: "approved",
  approved: "approved",
  unapproval: "withdrawn",
  unapproved: "withdrawn",
};
const STATUSES: Actions = { success: "succeeded", failed: "failed", canceled: "cancelled" };
const DRAFT_TITLE = /^(?:Draft:|\[Draft\]|\(Draft\))/i;

interface Hook {
  payload: Json;
  attributes: Json | undefined;
  repository: Repository | undefined;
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
    head: idAt(thing, "last_commit", "id"),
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
  const isChild = nameAt(attributes, "source") === "parent_pipeline";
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
  };
}

function detailsOf(hook: Hook, kind: string | undefined): Details | undefined {
  switch (kind) {
    case "merge_request":
      return mergeRequest(hook);
    case "issue":
    case "work_item":
      return change(hook, "issue");
    case "note":
      return note(hook);
    case "release":
      return release(hook);
    case "pipeline":
      return pipeline(hook);
    default:
      return undefined;
  }
}

export function gitlabActivity(event: string | undefined, payload: Json): Draft | undefined {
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
  const actor = accountAt(at(payload, "user"), ["username", "name"]);
  return details && { ...details, repository, actor, isConfidential };
}
