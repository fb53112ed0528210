import type { Json } from "../../../basics/json.ts";
import { accountAt, labelsIn, pageOf, repositoryAt, stateNamed, topicOf } from "../activity/fields.ts";
import type { Account, Repository, Topic } from "../activity/model.ts";
import { Fields, type Part, type PayloadOf } from "./github-payload.ts";

/** A payload in the form that GitHub, Gitea, Forgejo and Gogs share. */
export interface Hook {
  payload: Json;
  action?: string;
  repository: Repository | undefined;
  actor: Account;
  /** What a pull request's number follows in its address. */
  pulls: string;
}

/** Gogs names the branches in keys of its own, and Gitea says in an issue whether its pull request is a draft. */
export type PullOrIssue =
  | Part<PayloadOf<"pull_request">, "pull_request">
  | Part<PayloadOf<"issues">, "issue">
  | { base_branch: string; pull_request: { draft: boolean } };

export function accountOf(user: Json | undefined): Account {
  return accountAt(user, ["login", "username", "full_name"]);
}

export function hookOf(payload: Json, pullsPath: string): Hook {
  const fields = new Fields<PayloadOf<"issues">>(payload);
  const about = fields.of("repository");
  const repository = repositoryAt(about.name("full_name"), about.url("html_url"));
  const [action, actor] = [fields.name("action"), accountOf(fields.of("sender").json)];
  return { payload, action, repository, actor, pulls: pageOf(repository, pullsPath) };
}

export function topicIn({ repository, pulls }: Hook, json: Json | undefined, isPull: boolean): Topic | undefined {
  const thing = new Fields<PullOrIssue>(json);
  const head = thing.of("head");
  const isFromFork = head.of("repo").name("full_name") !== thing.of("base").of("repo").name("full_name");
  const isMerged = !!(thing.name("merged_at") ?? thing.of("pull_request").name("merged_at"));
  return topicOf(thing.id("number"), isPull ? pulls : pageOf(repository, "issues"), {
    type: isPull ? "pull_request" : "issue",
    url: thing.url("html_url"),
    title: thing.text("title"),
    labels: labelsIn(thing.of("labels").json, "name"),
    isDraft: isPull ? (thing.flag("draft") ?? thing.of("pull_request").flag("draft")) : undefined,
    target: thing.of("base").name("ref") ?? thing.name("base_branch"),
    source: isFromFork ? undefined : head.name("ref"),
    head: head.id("sha"),
    state: isMerged ? "merged" : stateNamed(thing.name("state")),
    author: thing.has("user") ? accountOf(thing.of("user").json) : undefined,
  });
}
