import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import {
  type Actions,
  accountAt,
  actionIn,
  type Draft,
  flagAt,
  idAt,
  nameAt,
  naming,
  pageOf,
  repositoryAt,
  stateNamed,
  topicOf,
  urlAt,
} from "../activity/fields.ts";
import type { Account } from "../activity/model.ts";
import { secondsAt } from "../fields.ts";

const ACTIONS: Actions = {
  "pr:opened": "opened",
  "pr:from_ref_updated": "updated",
  "pr:merged": "merged",
  "pr:declined": "closed",
  "pr:reviewer:approved": "approved",
  "pr:reviewer:needs_work": "changes_requested",
  "pr:reviewer:unapproved": "withdrawn",
  "pr:comment:added": "created",
};

const userOf = (user: Json | undefined): Account => accountAt(user, ["name", "slug", "displayName"]);

export function accountOf(payload: Json): Account {
  return userOf(at(payload, "actor"));
}

/** Opening and reopening have one event. */
function isOld(payload: Json): boolean {
  const age = (secondsAt(payload, "date") ?? 0) - (secondsAt(payload, "pullRequest", "createdDate") ?? Infinity);
  return age > 0 && Number(idAt(payload, "pullRequest", "version")) > 0;
}

export function bitbucketDataCenterActivities(event: string | undefined, payload: Json): Draft[] {
  if (!event?.startsWith("pr:")) return [];
  const pull = at(payload, "pullRequest");
  const about = at(pull, "toRef", "repository");
  const name = [nameAt(about, "project", "key"), nameAt(about, "slug") ?? nameAt(about, "name")].filter(Boolean);
  const repository = repositoryAt(name.join("/"), urlAt(about, "links", "self", 0, "href"));
  const topic = topicOf(idAt(pull, "id"), pageOf(repository, "pull-requests"), {
    type: "pull_request",
    url: urlAt(pull, "links", "self", 0, "href"),
    title: textAt(pull, "title"),
    isDraft: flagAt(pull, "draft"),
    target: nameAt(pull, "toRef", "displayId"),
    head: idAt(pull, "fromRef", "latestCommit"),
    state: stateNamed(nameAt(pull, "state")),
    author: userOf(at(pull, "author", "user")),
  });
  const isReady = event === "pr:modified" && flagAt(payload, "previousDraft") && topic?.isDraft === false;
  const action = isReady ? "ready" : event === "pr:opened" && isOld(payload) ? "reopened" : actionIn(ACTIONS, event);
  const common = { action, repository, actor: accountOf(payload), topic, time: secondsAt(payload, "date") };
  if (event.startsWith("pr:comment:")) {
    const id = idAt(payload, "comment", "id");
    const url = topic && id && `${topic.url}/overview?${new URLSearchParams({ commentId: id })}`;
    return [{ ...common, kind: "comment", id, url, text: textAt(payload, "comment", "text") }];
  }
  const draft: Draft = {
    ...common,
    kind: event.startsWith("pr:reviewer:") ? "review" : "pull_request",
    text: action === "opened" ? textAt(pull, "description") : undefined,
    occasion: idAt(payload, "date"),
  };
  const asked =
    action === "opened" ? listAt(pull, "reviewers").map((each) => at(each, "user")) : listAt(payload, "addedReviewers");
  return [draft, ...naming("review_request", asked.map(userOf), draft)];
}
