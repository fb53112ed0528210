import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import {
  type Actions,
  accountAt,
  actionIn,
  type Details,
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
import type { Account, Repository, Topic } from "../activity/model.ts";
import { secondsAt } from "../fields.ts";

const CHANGES: Actions = { created: "opened", updated: "perhaps_updated", fulfilled: "merged", rejected: "closed" };
const VERDICTS: Actions = {
  approved: "approved",
  changes_request_created: "changes_requested",
  unapproved: "withdrawn",
  changes_request_removed: "withdrawn",
};
const STATES: Actions = { SUCCESSFUL: "succeeded", FAILED: "failed", STOPPED: "cancelled" };
const CLOSED_STATUSES = ["resolved", "closed", "duplicate", "invalid", "wontfix"];

const userOf = (user: Json | undefined): Account => accountAt(user, ["nickname", "username", "display_name"]);

export function accountOf(payload: Json): Account {
  return userOf(at(payload, "actor"));
}

function topicIn(thing: Json | undefined, type: Topic["type"], repository: Repository | undefined): Topic | undefined {
  const [from, to] = ["source", "destination"].map((end) => nameAt(thing, end, "repository", "full_name"));
  // An issue's own address ends in its title, and so changes with it.
  return topicOf(idAt(thing, "id"), pageOf(repository, type === "issue" ? "issues" : "pull-requests"), {
    type,
    url: type === "issue" ? undefined : urlAt(thing, "links", "html", "href"),
    title: textAt(thing, "title"),
    isDraft: flagAt(thing, "draft"),
    target: nameAt(thing, "destination", "branch", "name"),
    source: from === to ? nameAt(thing, "source", "branch", "name") : undefined,
    head: idAt(thing, "source", "commit", "hash"),
    state: stateNamed(nameAt(thing, "state")),
    author: userOf(at(thing, "author") ?? at(thing, "reporter")),
  });
}

function issueAction(name: string, payload: Json): Draft["action"] {
  if (name === "created") return "opened";
  const [old, current] = ["old", "new"].map((key) => nameAt(payload, "changes", "status", key));
  const [wasClosed, isClosed] = [old, current].map((status) => CLOSED_STATUSES.includes(status ?? ""));
  if (name !== "updated" || !current || wasClosed === isClosed) return "other";
  return isClosed ? "closed" : "reopened";
}

function comment(note: Json | undefined): Details {
  const text = textAt(note, "content", "raw");
  return {
    kind: "comment",
    action: text && !flagAt(note, "pending") ? "created" : "other",
    url: urlAt(note, "links", "html", "href"),
    text,
    time: secondsAt(note, "created_on"),
    id: idAt(note, "id"),
  };
}

function change(name: string, payload: Json, thing: Json | undefined, kind: Topic["type"]): Details {
  if (name === "comment_created") return comment(at(payload, "comment"));
  const verdict = actionIn(VERDICTS, name);
  if (verdict !== "other") {
    const review = at(payload, "approval") ?? at(payload, "changes_request");
    return { kind: "review", action: verdict, time: secondsAt(review, "date"), occasion: idAt(review, "date") };
  }
  const action = kind === "issue" ? issueAction(name, payload) : actionIn(CHANGES, name);
  return {
    kind,
    action,
    url: urlAt(thing, "links", "html", "href"),
    text: action === "opened" ? (textAt(thing, "description") ?? textAt(thing, "content", "raw")) : undefined,
    time: secondsAt(thing, "updated_on"),
    occasion: idAt(thing, "updated_on"),
  };
}

/** The reviewers or the assignee that come with a change. */
function namedBy(name: string, payload: Json, thing: Json | undefined, draft: Draft): Draft[] {
  if (name !== "created" && name !== "updated") return [];
  if (draft.kind === "pull_request") {
    const reviewers = listAt(thing, "reviewers").map(userOf);
    return naming("review_request", reviewers, draft, name === "created" ? "grown" : "perhaps_grown");
  }
  const isChanged = ["assignee", "assignee_account_id", "responsible"].some((key) => at(payload, "changes", key));
  return name === "created" || isChanged ? naming("assignment", [userOf(at(thing, "assignee"))], draft) : [];
}

function run(status: Json | undefined): Details {
  const commit = idAt(status, "commit", "hash") ?? urlAt(status, "links", "commit", "href")?.split("/").at(-1);
  const author = at(status, "commit", "author");
  const address = /<([^<>]+)>/.exec(nameAt(author, "raw") ?? "")?.[1];
  const title = nameAt(status, "name") ?? nameAt(status, "key");
  return {
    kind: "run",
    action: actionIn(STATES, nameAt(status, "state")),
    url: urlAt(status, "url"),
    title,
    text: textAt(status, "description"),
    time: secondsAt(status, "updated_on"),
    id: `${idAt(status, "key")} ${commit}`,
    occasion: idAt(status, "updated_on"),
    // Both the key and the name may count the runs, as in "Pipeline #4 for main".
    workflow: title?.replace(/ ?#\d+/, ""),
    branch: nameAt(status, "refname"),
    commit,
    isStatus: true,
    isAlsoRun: true,
    likelyPusher: [nameAt(author, "user", "nickname") ?? [], address ?? []].flat(),
  };
}

export function bitbucketCloudActivities(event: string | undefined, payload: Json): Draft[] {
  const [family = "", name = ""] = event?.split(":") ?? [];
  const about = at(payload, "repository");
  const repository = repositoryAt(nameAt(about, "full_name"), urlAt(about, "links", "html", "href"));
  const actor = accountOf(payload);
  if (name.startsWith("commit_status_")) return [{ ...run(at(payload, "commit_status")), repository, actor }];
  if (family !== "pullrequest" && family !== "issue") return [];
  const [thing, type] = [at(payload, family), family === "issue" ? "issue" : "pull_request"] as const;
  const draft = { ...change(name, payload, thing, type), topic: topicIn(thing, type, repository), repository, actor };
  return [draft, ...namedBy(name, payload, thing, draft)];
}
