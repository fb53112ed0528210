import { azure, azurePull, cloud, gitea, github, gitlab, pull, pullHook, repository, time } from "./forge-activity.ts";
import { commit, push, REPOSITORY, sha } from "./pushes.ts";

/** Hooks that name people: requests for review, assignments, pushes and the statuses of their commits. */
export const by = (login) => ({ sender: { login } });
export const logins = (...names) => names.map((login) => ({ login }));
export const usernames = (...names) => names.map((username) => ({ username }));

export const asked = (login, second = 1, hook = {}) =>
  pullHook("review_requested", { updated_at: time(second) }, { requested_reviewer: { login }, ...hook });

export const pushed = (login, number, branch = "lamp", more = {}) => [
  "github",
  "push",
  {
    ...push([commit(number)]),
    ref: `refs/heads/${branch}`,
    before: sha(`before ${number}`),
    after: sha(number),
    repository,
    pusher: { name: login },
    ...by(login),
    ...more,
  },
];

export const status = (number, state, more = {}, forge = github) =>
  forge("status", undefined, {
    id: number,
    sha: sha(number),
    state,
    context: "ci/test",
    target_url: `https://ci.example.org/${number}`,
    updated_at: time(number),
    ...by("woodpecker"),
    ...more,
  });

export const deployed = (id, state, more = {}) =>
  github("deployment_status", "created", {
    deployment: { id, sha: sha(id), ref: "main", environment: "production", creator: { login: "grace" }, ...more },
    deployment_status: { id, state, created_at: time(id), log_url: `https://ci.example.org/${id}` },
  });

export const giteaAssigned = (action, second, ...names) =>
  gitea("issues", action, { issue: { number: 3, updated_at: time(second), assignees: logins(...names) } });

export const gitlabReviewers = (second, previous, current) =>
  gitlab(
    "merge_request",
    { action: "update", updated_at: time(second) },
    { changes: { reviewers: { previous, current } } },
  );

export const cloudReviewers = (name, second, ...names) =>
  cloud(`pullrequest:${name}`, {
    pullrequest: { id: 7, updated_on: time(second), reviewers: names.map((nickname) => ({ nickname })) },
  });

export const azureReviewers = (name, sentence, ...names) =>
  azure(`git.pullrequest.${name}`, sentence, {
    ...azurePull,
    reviewers: names.map((each) => ({ displayName: each, uniqueName: `${each.toLowerCase()}@example.org` })),
  });

export const comment = (login, id, body) =>
  github("issue_comment", "created", { issue: pull({ pull_request: {} }), comment: { id, body }, ...by(login) });

export const PULL = `${REPOSITORY}/pull/7`;
