import { listAt } from "../../../basics/json.ts";
import { ForgeFailure } from "./call.ts";
import type { ForgeApi } from "./forge-api.ts";
import { githubApi, issuesPath, postOf, stateOf, topicPath } from "./github.ts";

/** Gitea and Forgejo, whose API is GitHub's in all that isn't named here. */
export const giteaApi: ForgeApi = {
  ...githubApi,
  name: "Gitea or Forgejo",
  forges: ["Gitea", "Forgejo"],
  rootPath: "/api/v1",
  headers: (token) => ({ authorization: `token ${token}`, accept: "application/json" }),
  async assign(call, topic, login) {
    // The list replaces the assignees.
    const { assignees } = await githubApi.read(call, topic);
    try {
      return stateOf(await call("PATCH", topicPath(topic), { assignees: [...assignees, login] }), topic);
    } catch (error) {
      // Gitea answers 500, and gives no reason, for a login that it doesn't know or can't assign.
      if (error instanceof ForgeFailure && error.status === 500) return githubApi.read(call, topic);
      throw error;
    }
  },
  recentIssues: async (call, repository, since) =>
    listAt(await call("GET", `${issuesPath(repository)}?state=all&type=issues&since=${since}&limit=50`)).map(postOf),
};
