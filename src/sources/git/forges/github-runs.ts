import type { Json } from "../../../basics/json.ts";
import { type Actions, actionIn, type Draft, urlAt } from "../activity/fields.ts";
import { accountOf, type Hook, topicIn } from "./github-hook.ts";
import { Fields, type Part, type PayloadOf } from "./github-payload.ts";

export const CONCLUSIONS: Actions = {
  success: "succeeded",
  failure: "failed",
  timed_out: "failed",
  startup_failure: "failed",
  cancelled: "cancelled",
};
/** Of a commit status or a deployment. */
const STATES: Actions = { success: "succeeded", failure: "failed", error: "failed" };
/** Gitea Actions reports these ends of a job as a failure and as a success. */
const ENDS_OF_JOBS: Actions = { "Has been cancelled": "cancelled", "Has been skipped": "other" };

type Run = Part<PayloadOf<"workflow_run">, "workflow_run"> | Part<PayloadOf<"check_run">, "check_run">;

/** Names the workflow run whose page, or whose job's page, has this address. */
function runPageIn(url: string | undefined): string | undefined {
  return /\/[^/]+\/[^/]+\/actions\/runs\/\d+/.exec(url ?? "")?.[0].toLowerCase();
}

function run(hook: Hook, json: Json | undefined): Draft {
  const { repository, actor } = hook;
  const [payload, about] = [new Fields<PayloadOf<"workflow_run">>(hook.payload), new Fields<Run>(json)];
  // The list also has pull requests from this branch to other repositories.
  const pull = about
    .list("pull_requests")
    .find((each) => [undefined, payload.of("repository").id("id")].includes(each.of("base").of("repo").id("id")));
  const finished = about.id("completed_at") ? "completed_at" : "updated_at";
  return {
    kind: "run",
    action: hook.action === "completed" ? actionIn(CONCLUSIONS, about.name("conclusion")) : "other",
    repository,
    actor,
    topic: topicIn(hook, pull?.json, true),
    url: about.url("html_url") ?? about.url("details_url"),
    title: about.text("name") ?? payload.of("workflow").text("name"),
    time: about.seconds(finished),
    id: about.id("id"),
    occasion: `${about.id("run_attempt")} ${about.id(finished)}`,
    commit: about.id("head_sha"),
  };
}

export function workflowRun(hook: Hook): Draft {
  const payload = new Fields<PayloadOf<"workflow_run">>(hook.payload);
  const about = payload.of("workflow_run");
  const suite = about.id("check_suite_id");
  const [branch, origin] = [about.name("head_branch"), about.of("head_repository").name("full_name")];
  // A fork's `main` must not pass for the repository's own.
  const fork = origin && origin !== hook.repository?.name ? `${origin.split("/")[0]}:` : "";
  const starter = accountOf(about.of("triggering_actor").json);
  return {
    ...run(hook, about.json),
    actor: starter.length > 0 ? starter : hook.actor,
    text: about.text("display_title"),
    workflow: about.id("workflow_id") ?? payload.of("workflow").id("id") ?? about.name("name"),
    branch: branch && fork + branch,
    group: suite ? { id: `suite ${suite}`, isWhole: true } : undefined,
    runPage: runPageIn(about.url("html_url")),
    // After a re-run, `actor` is still whoever set off the first attempt.
    likelyPusher: accountOf(about.of("actor").json).slice(0, 1),
  };
}

export function checkRun(hook: Hook): Draft {
  const about = new Fields<PayloadOf<"check_run">>(hook.payload).of("check_run");
  const suite = about.of("check_suite").id("id");
  return {
    ...run(hook, about.json),
    text: about.of("output").text("title"),
    workflow: about.name("name"),
    branch: about.of("check_suite").name("head_branch"),
    group: suite ? { id: `suite ${suite}`, isWhole: false } : undefined,
  };
}

/** Gitea describes the commit as it does in a push. */
type Status = PayloadOf<"status"> | { commit: { author: { username: string } } };

export function status({ payload, repository, actor }: Hook): Draft {
  const about = new Fields<Status>(payload);
  const [commit, context, target] = [about.id("sha"), about.name("context"), about.name("target_url")];
  const link = urlAt(target && URL.parse(target, repository?.url)?.href);
  // For a status without a link, Gitea gives its own front page.
  const url = link?.endsWith("/") && repository?.url?.startsWith(link) ? undefined : link;
  const [runPage, text] = [runPageIn(url), about.text("description")];
  const isEndOfJob = runPage && Object.hasOwn(ENDS_OF_JOBS, text ?? "");
  // The list has every branch that contains the commit.
  const branches = about
    .list("branches")
    .flatMap((branch) => (branch.of("commit").id("sha") === commit && branch.name("name")) || []);
  const [account, signature] = [about.of("commit").of("author"), about.of("commit").of("commit").of("author")];
  return {
    kind: "run",
    isStatus: true,
    action: isEndOfJob ? actionIn(ENDS_OF_JOBS, text) : actionIn(STATES, about.name("state")),
    repository,
    actor,
    url: url ?? about.of("commit").url("html_url") ?? about.of("commit").url("url"),
    title: context,
    text,
    time: about.seconds("updated_at") ?? about.seconds("created_at"),
    id: `${commit} ${context}`,
    occasion: `${about.id("id")} ${about.id("updated_at")}`,
    workflow: context,
    branch: branches.find((name) => name === about.of("repository").name("default_branch")) ?? branches[0],
    commit,
    runPage,
    likelyPusher: [
      account.name("login") ?? account.name("username") ?? [],
      signature.name("email") ?? account.name("email") ?? [],
    ].flat(),
  };
}

export function deployment({ payload, repository, actor }: Hook): Draft {
  const fields = new Fields<PayloadOf<"deployment_status">>(payload);
  const [about, result] = [fields.of("deployment"), fields.of("deployment_status")];
  const [creator, ref, commit] = [accountOf(about.of("creator").json), about.name("ref"), about.id("sha")];
  return {
    kind: "deployment",
    action: actionIn(STATES, result.name("state")),
    repository,
    actor: creator.length > 0 ? creator : actor,
    url: result.url("log_url") ?? result.url("target_url") ?? result.url("environment_url"),
    environment: result.name("environment") ?? about.name("environment"),
    text: result.text("description") ?? about.text("description"),
    time: result.seconds("created_at"),
    id: about.id("id"),
    occasion: result.id("id"),
    branch: ref && commit?.startsWith(ref) ? undefined : ref?.replace(/^refs\/(?:heads|tags)\//, ""),
    commit,
  };
}
