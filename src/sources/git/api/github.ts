import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import type { ForgeRepository, ForgeTopic, TopicState } from "../../forge-access.ts";
import { flagAt, urlAt } from "../activity/fields.ts";
import { type ForgeApi, type Post, segmentsOf } from "./forge-api.ts";

/** A name that was read from a web address may begin with the path under which the forge is served. */
export const issuesPath = (repository: ForgeRepository): string =>
  `/repos/${segmentsOf(repository).slice(-2).join("/")}/issues`;

/** A pull request is an issue too, and has the same number. */
export const topicPath = ({ repository, number }: ForgeTopic): string => `${issuesPath(repository)}/${number}`;

const referenceTo = ({ repository, number }: ForgeTopic): string => `${repository.name}#${number}`;

export function stateOf(issue: Json, topic: ForgeTopic): TopicState {
  const isDraft = flagAt(issue, "draft") ?? flagAt(issue, "pull_request", "draft");
  const closed = at(issue, "pull_request", "merged_at") ? "merged" : "closed";
  return {
    reference: referenceTo(topic),
    url: urlAt(issue, "html_url"),
    title: textAt(issue, "title") ?? "",
    state: textAt(issue, "state") === "closed" ? closed : isDraft ? "draft" : "open",
    assignees: listAt(issue, "assignees").flatMap((user) => textAt(user, "login") ?? []),
  };
}

export const postOf = (post: Json): Post => ({
  url: urlAt(post, "html_url"),
  text: textAt(post, "body"),
  author: textAt(post, "user", "login"),
  number: Number(at(post, "number")) || undefined,
});

/** GitHub and GitHub Enterprise. */
export const githubApi: ForgeApi = {
  name: "GitHub",
  forges: ["GitHub"],
  rootPath: "/api/v3",
  headers: (token) => ({ authorization: `Bearer ${token}`, accept: "application/vnd.github+json" }),
  loginKey: "login",
  referenceTo,
  read: async (call, topic) => stateOf(await call("GET", topicPath(topic)), topic),
  setOpen: async (call, topic, isOpen) =>
    stateOf(await call("PATCH", topicPath(topic), { state: isOpen ? "open" : "closed" }), topic),
  assign: async (call, topic, login) =>
    stateOf(await call("POST", `${topicPath(topic)}/assignees`, { assignees: [login] }), topic),
  comment: async (call, topic, body) => postOf(await call("POST", `${topicPath(topic)}/comments`, { body })),
  recentComments: async (call, topic, since) =>
    listAt(await call("GET", `${topicPath(topic)}/comments?since=${since}&per_page=100`)).map(postOf),
  openIssue: async (call, repository, title, body) =>
    postOf(await call("POST", issuesPath(repository), { title, body })),
  recentIssues: async (call, repository, since) =>
    listAt(await call("GET", `${issuesPath(repository)}?state=all&since=${since}&per_page=100`)).map(postOf),
};
