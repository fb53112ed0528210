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
  naming,
  pageOf,
  repositoryAt,
  stateNamed,
  topicOf,
  urlAt,
} from "../activity/fields.ts";
import type { Account, Repository, Topic } from "../activity/model.ts";
import { parseRef, secondsAt } from "../fields.ts";
import { LONGEST_NAME } from "../limits.ts";

const RESULTS: Actions = {
  succeeded: "succeeded",
  partiallySucceeded: "failed",
  failed: "failed",
  canceled: "cancelled",
  stopped: "cancelled",
};
const DEPLOYMENT_STATUSES: Actions = {
  succeeded: "succeeded",
  partiallySucceeded: "failed",
  failed: "failed",
  rejected: "failed",
};
/** Only the English sentence in `message` says who did what to an open pull request. */
const DEEDS: [verb: RegExp, kind: Draft["kind"], action: Draft["action"]][] = [
  [/ (?:updated the source branch|pushed)\b/, "pull_request", "updated"],
  [/ reactivated\b/, "pull_request", "reopened"],
  [/ published\b/, "pull_request", "ready"],
  [/ (?:has )?approved\b/, "review", "approved"],
  [/ (?:has )?rejected\b| is waiting for the author\b/, "review", "changes_requested"],
  [/ (?:has )?reset\b/, "review", "withdrawn"],
];
const ANY_VERB =
  / (?:has |is )?(?:marked|completed|abandoned|updated|pushed|reactivated|published|approved|rejected|waiting|reset|changed|added)\b/;

export function accountOf(user: Json | undefined): Account {
  return accountAt(user, ["displayName", "uniqueName"]);
}

/** The sentence before the pull request's title, which a stranger may have written. */
function sentenceOf(payload: Json): string {
  return (textAt(payload, "message", "text") ?? "").slice(0, LONGEST_NAME).split("pull request")[0] ?? "";
}

/** The first link in the sentence. */
function linkOf(payload: Json): string | undefined {
  const sentence = textAt(payload, "message", "markdown")?.slice(0, LONGEST_NAME) ?? "";
  return urlAt(/\]\((http[^\s)]+)\)/.exec(sentence)?.[1]);
}

function repositoryIn(about: Json | undefined, project = at(about, "project")): Repository | undefined {
  const name = [nameAt(project, "name"), nameAt(about, "name")].filter(Boolean).join("/");
  return repositoryAt(name, urlAt(about, "webUrl") ?? urlAt(about, "remoteUrl") ?? urlAt(about, "url"));
}

function topicIn(pull: Json | undefined, repository: Repository | undefined): Topic | undefined {
  return topicOf(idAt(pull, "pullRequestId"), pageOf(repository, "pullrequest"), {
    type: "pull_request",
    sign: "!",
    title: textAt(pull, "title"),
    labels: labelsIn(at(pull, "labels"), "name"),
    isDraft: flagAt(pull, "isDraft"),
    target: parseRef(nameAt(pull, "targetRefName"))?.name,
    head: idAt(pull, "lastMergeSourceCommit", "commitId"),
    state: stateNamed(nameAt(pull, "status")),
    author: accountOf(at(pull, "createdBy")),
  });
}

function deedOf(event: string, status: string | undefined, sentence: string): Pick<Draft, "kind" | "action"> {
  const kind = "pull_request";
  if (event === "git.pullrequest.created") return { kind, action: "opened" };
  if (status === "completed") return { kind, action: "merged" };
  // This one is any attempt to merge, which is also made to look for conflicts.
  if (event === "git.pullrequest.merged") return { kind, action: "other" };
  if (status === "abandoned") return { kind, action: "closed" };
  const deed = DEEDS.find(([verb]) => verb.test(sentence));
  return { kind: deed?.[1] ?? kind, action: deed?.[2] ?? "perhaps_updated" };
}

function pullRequest(event: string, payload: Json): Draft {
  const pull = at(payload, "resource");
  const repository = repositoryIn(at(pull, "repository"));
  const sentence = sentenceOf(payload);
  const deed = deedOf(event, nameAt(pull, "status"), sentence);
  const isOpening = deed.action === "opened";
  const name = sentence.slice(0, Math.max(0, sentence.search(ANY_VERB)));
  const people = [at(pull, "closedBy"), at(pull, "createdBy")].concat(listAt(pull, "reviewers"));
  const named = people.find((person) => nameAt(person, "displayName") === name);
  const actor = accountOf(isOpening ? at(pull, "createdBy") : (named ?? at(pull, "closedBy") ?? { displayName: name }));
  return {
    ...deed,
    repository,
    actor,
    topic: topicIn(pull, repository),
    text: isOpening ? textAt(pull, "description") : undefined,
    time: secondsAt(payload, "createdDate"),
    occasion: deed.action === "closed" ? idAt(pull, "closedDate") : idAt(payload, "createdDate"),
  };
}

function comment(payload: Json): Draft {
  const resource = at(payload, "resource");
  // In version 1.0 the resource is the comment itself, and only the sentence's link names the pull request.
  const note = at(resource, "comment") ?? resource;
  const [, webUrl, project, name, pullRequestId] =
    /^(.*\/([^/]+)\/_git\/([^/]+))\/pullrequest\/(\d+)/.exec(linkOf(payload) ?? "") ?? [];
  const pull = at(resource, "pullRequest") ?? {
    pullRequestId,
    repository: { webUrl, name, project: { name: project } },
  };
  const repository = repositoryIn(at(pull, "repository"));
  const topic = topicIn(pull, repository);
  const [published, edited] = [secondsAt(note, "publishedDate"), secondsAt(note, "lastContentUpdatedDate")];
  const isOld = (edited ?? 0) > (published ?? Infinity) || / (?:edited|deleted) /.test(sentenceOf(payload));
  const isNew = !isOld && !flagAt(note, "isDeleted") && nameAt(note, "commentType") !== "system";
  const thread = /\/threads\/(\d+)/.exec(urlAt(note, "_links", "self", "href") ?? "")?.[1];
  return {
    kind: "comment",
    action: isNew ? "created" : "other",
    repository,
    actor: accountOf(at(note, "author")),
    topic,
    url: topic && thread && `${topic.url}?discussionId=${thread}`,
    text: textAt(note, "content"),
    time: published,
    // Each thread numbers its comments from 1.
    id: `${thread} ${idAt(note, "id")} ${idAt(note, "publishedDate")}`,
  };
}

function build(payload: Json): Draft {
  const about = at(payload, "resource");
  const title = nameAt(about, "definition", "name") ?? nameAt(about, "buildNumber");
  const project = at(about, "project") ?? at(about, "definition", "project");
  const repository = repositoryIn(at(about, "repository"), project) ?? repositoryAt(title, undefined);
  const [, oldRef, oldCommit] = /^LG:([^:]+):(\w+)$/.exec(nameAt(about, "sourceGetVersion") ?? "") ?? [];
  const ref = nameAt(about, "sourceBranch") ?? oldRef;
  const branch = parseRef(ref);
  return {
    kind: "run",
    action: actionIn(RESULTS, nameAt(about, "result") ?? nameAt(about, "status")),
    repository,
    actor: accountOf(at(about, "requestedFor") ?? at(about, "requests", 0, "requestedFor")),
    topic: topicIn({ pullRequestId: /^refs\/pull\/(\d+)\//.exec(ref ?? "")?.[1] }, repository),
    url: urlAt(about, "_links", "web", "href") ?? linkOf(payload) ?? urlAt(about, "url"),
    title,
    time: secondsAt(about, "finishTime"),
    id: idAt(about, "id"),
    occasion: idAt(about, "finishTime"),
    workflow: idAt(about, "definition", "id") ?? title,
    branch: branch?.type === "branch" ? branch.name : undefined,
    commit: idAt(about, "sourceVersion") ?? oldCommit,
  };
}

function deployment(payload: Json): Draft {
  const resource = at(payload, "resource");
  const [environment, about] = [at(resource, "environment"), at(resource, "deployment")];
  return {
    kind: "deployment",
    action: actionIn(DEPLOYMENT_STATUSES, nameAt(environment, "status")),
    repository: repositoryAt(nameAt(resource, "project", "name"), undefined),
    actor: accountOf(at(about, "requestedFor") ?? at(about, "requestedBy")),
    url: linkOf(payload),
    environment: nameAt(environment, "name"),
    text: textAt(environment, "release", "name"),
    time: secondsAt(about, "completedOn") ?? secondsAt(payload, "createdDate"),
    id: idAt(about, "id") ?? idAt(environment, "id"),
    occasion: idAt(about, "completedOn") ?? idAt(payload, "createdDate"),
  };
}

/** Whoever votes joins the reviewers without being asked. */
function withReviewers(payload: Json, draft: Draft): Draft[] {
  const reviewers = listAt(payload, "resource", "reviewers").map(accountOf);
  const list = draft.action === "opened" ? "grown" : draft.kind === "review" ? "not_grown" : "perhaps_grown";
  return [draft, ...naming("review_request", reviewers, draft, list)];
}

export function azureDevOpsActivities(event: string, payload: Json): Draft[] {
  if (event === "build.complete") return [build(payload)];
  if (event === "ms.vss-code.git-pullrequest-comment-event") return [comment(payload)];
  if (/^ms\.(?:vss|azure-devops)-release\.deployment-completed-event$/.test(event)) return [deployment(payload)];
  if (event === "git.pullrequest.merged") return [pullRequest(event, payload)];
  return /^git\.pullrequest\.(?:created|updated)$/.test(event)
    ? withReviewers(payload, pullRequest(event, payload))
    : [];
}
