import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import type { ForgeRepository, ForgeTopic, TopicState } from "../../forge-access.ts";
import { flagAt, idAt, urlAt } from "../activity/fields.ts";
import { ForgeFailure } from "./call.ts";
import { type Call, type ForgeApi, type Post, segmentsOf } from "./forge-api.ts";

const projectPath = (repository: ForgeRepository): string => `/projects/${segmentsOf(repository).join("%2F")}`;
const folderOf = ({ isPull }: ForgeTopic): string => (isPull ? "merge_requests" : "issues");
const pathInProject = (topic: ForgeTopic): string => `/${folderOf(topic)}/${topic.number}`;
const topicPath = (topic: ForgeTopic): string => projectPath(topic.repository) + pathInProject(topic);

/** Under the old name of a renamed project, GitLab redirects a GET and refuses a change with 405. The project's id works. */
async function change(
  call: Call,
  method: "POST" | "PUT",
  repository: ForgeRepository,
  path: string,
  body: Json,
): Promise<Json> {
  try {
    return await call(method, projectPath(repository) + path, body);
  } catch (error) {
    if (!(error instanceof ForgeFailure) || error.status !== 405) throw error;
    return call(method, `/projects/${Number(at(await call("GET", projectPath(repository)), "id"))}${path}`, body);
  }
}

const referenceTo = ({ repository, number, isPull }: ForgeTopic): string =>
  `${repository.name}${isPull ? "!" : "#"}${number}`;

function stateOf(thing: Json, topic: ForgeTopic): TopicState {
  const state = textAt(thing, "state");
  return {
    reference: referenceTo(topic),
    url: urlAt(thing, "web_url"),
    title: textAt(thing, "title") ?? "",
    state: state === "closed" || state === "merged" ? state : flagAt(thing, "draft") ? "draft" : "open",
    assignees: listAt(thing, "assignees").flatMap((user) => textAt(user, "username") ?? []),
    isConfidential: flagAt(thing, "confidential"),
  };
}

const update = async (call: Call, topic: ForgeTopic, body: Json): Promise<TopicState> =>
  stateOf(await change(call, "PUT", topic.repository, pathInProject(topic), body), topic);

const idsOf = (users: Json | undefined): number[] => listAt(users).map((user) => Number(at(user, "id")));

const issueOf = (issue: Json): Post => ({
  url: urlAt(issue, "web_url"),
  text: textAt(issue, "description"),
  number: Number(at(issue, "iid")) || undefined,
});

/** GitLab doesn't give a note's address. */
const noteOf = (note: Json, topic: ForgeTopic): Post => ({
  url: `${topic.repository.url}/-/${folderOf(topic)}/${topic.number}#note_${idAt(note, "id") ?? ""}`,
  text: textAt(note, "body"),
  author: textAt(note, "author", "username"),
});

/**
 * A quick action is a line that begins with a slash and a word. Markdown shows `\/` as a slash. Lines in code blocks get
 * the backslash too, since GitLab's versions differ in what they take for a code block. A path such as /etc/hosts stays.
 */
const withoutQuickActions = (text: string): string => text.replace(/^([^\S\n]*)\/(?=[^\s/*]+(?:\s|$))/gm, "$1\\/");

export const gitlabApi: ForgeApi = {
  name: "GitLab",
  forges: ["GitLab"],
  rootPath: "/api/v4",
  headers: (token) => ({ authorization: `Bearer ${token}`, accept: "application/json" }),
  loginKey: "username",
  numbersPullsApart: true,
  defused: withoutQuickActions,
  referenceTo,
  read: async (call, topic) => stateOf(await call("GET", topicPath(topic)), topic),
  setOpen: (call, topic, isOpen) => update(call, topic, { state_event: isOpen ? "reopen" : "close" }),
  async assign(call, topic, login) {
    const [id] = idsOf(await call("GET", `/users?${new URLSearchParams({ username: login })}`));
    if (id === undefined) throw invalid(`GitLab has no user ${quoted(login)}.`);
    // The list replaces the assignees. Where GitLab allows only one, it keeps the first.
    const earlier = idsOf(at(await call("GET", topicPath(topic)), "assignees"));
    return update(call, topic, { assignee_ids: [...new Set([...earlier, id])] });
  },
  comment: async (call, topic, body) =>
    noteOf(await change(call, "POST", topic.repository, `${pathInProject(topic)}/notes`, { body }), topic),
  recentComments: async (call, topic) =>
    listAt(await call("GET", `${topicPath(topic)}/notes?sort=desc&per_page=100`)).map((note) => noteOf(note, topic)),
  openIssue: async (call, repository, title, description) =>
    issueOf(await change(call, "POST", repository, "/issues", { title, description })),
  recentIssues: async (call, repository, since) =>
    listAt(await call("GET", `${projectPath(repository)}/issues?created_after=${since}&per_page=100`)).map(issueOf),
};
