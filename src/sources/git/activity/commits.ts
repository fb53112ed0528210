import { hashOf } from "../../../basics/hash.ts";
import { DAY_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import type { Push } from "../forge.ts";
import { LONGEST_ID, LONGEST_NAME } from "../limits.ts";
import { roomsFor } from "../select.ts";
import type { GitSource } from "../settings.ts";
import { notifiesInvolved } from "./involved.ts";
import type { ForgeActivity, Topic } from "./model.ts";

// A commit status names only its commit. Earlier hooks tell who pushed that commit, to which branch, and for which
// pull request.

const COMMIT_MEMORY_MS = 30 * DAY_MS;
const MOST_COMMITS_OF_A_PUSH = 100;
const MOST_ARRIVALS = 5;
/** Bitbucket Cloud abbreviates the commit of a pull request to this length, but not that of a status. */
export const SHORT_ID = 12;

/** A commit reached a branch. A tag and a fork's branch have no name here. */
interface Arrival {
  /** The pusher's login, and perhaps their address. */
  by: string[];
  branch?: string;
}

/** What a push tells of its commits. `isMove` marks the new tip of a ref that existed before. */
export interface Pushed {
  repository: string;
  by: string[];
  commits: { id: string; branch?: string; isMove?: boolean }[];
}

type KnownPull = Pick<Topic, "number" | "sign" | "url" | "target">;

function keyOf(name: "arrivals" | "pull of commit" | "pull of branch", repository: string, id: string): string {
  return `${name} ${hashOf(`${repository.toLowerCase()} ${id}`)}`;
}

async function ofCommit<Known>(
  name: "arrivals" | "pull of commit",
  { repository, commit }: ForgeActivity,
  memory: SourceMemory,
): Promise<Known | undefined> {
  if (!commit) return undefined;
  const under = (id: string): Promise<Known | undefined> => memory.get<Known>(keyOf(name, repository.name, id));
  return (await under(commit)) ?? under(commit.slice(0, SHORT_ID));
}

/** Without `status`, a run stays where its own hook puts it. */
export function joinsRuns(repository: string, source: GitSource): boolean {
  return Array.isArray(roomsFor(repository, ["status"], source));
}

function followsCommits(repository: string, source: GitSource): boolean {
  return (
    joinsRuns(repository, source) || (notifiesInvolved(source) && Array.isArray(roomsFor(repository, ["run"], source)))
  );
}

/** Takes the whole push, since a run may be posted where its branch's pushes are not. Undefined if no run needs it. */
export function pushedIn(push: Push, login: string | undefined, source: GitSource): Pushed | undefined {
  const repository = push.repository.name;
  if (!followsCommits(repository, source)) return undefined;
  const changes = push.changes.filter(({ name }) => name.length <= LONGEST_NAME).slice(0, MOST_COMMITS_OF_A_PUSH);
  const [tips, others]: [Pushed["commits"], Pushed["commits"]] = [[], []];
  for (const { type, name, action, after, commits = [] } of changes) {
    const branch = type === "branch" ? name : undefined;
    if (after) tips.push({ id: after, branch, isMove: action === "update" });
    for (const { id, isOld } of commits.slice(-MOST_COMMITS_OF_A_PUSH).reverse())
      if (!isOld && id !== after) others.push({ id, branch });
  }
  const commits = [...tips, ...others].filter(({ id }) => id.length <= LONGEST_ID).slice(0, MOST_COMMITS_OF_A_PUSH);
  const by = [login, push.pusher?.email].flatMap((name) => name?.slice(0, LONGEST_NAME) ?? []);
  return commits.length > 0 ? { repository, by, commits } : undefined;
}

/** A new branch or tag on a known commit doesn't make that commit its creator's. */
export async function notePushed({ repository, by, commits }: Pushed, memory: SourceMemory): Promise<void> {
  const known = await memory.known(commits.map(({ id }) => keyOf("arrivals", repository, id)));
  for (const { id, branch, isMove } of commits) {
    const key = keyOf("arrivals", repository, id);
    if (known.has(key) && !isMove) continue;
    const earlier = known.has(key) ? ((await memory.get<Arrival[]>(key)) ?? []) : [];
    if (earlier.some((each) => each.branch === branch)) continue;
    await memory.set(key, [...earlier.slice(0, MOST_ARRIVALS - 1), { by, branch }], COMMIT_MEMORY_MS);
    known.add(key);
  }
}

/** Notes which commit and branch a pull request has. `login` is that of the hook's actor. */
export async function notePull(
  { kind, action, repository, topic }: ForgeActivity,
  login: string | undefined,
  source: GitSource,
  memory: SourceMemory,
): Promise<void> {
  if (kind !== "pull_request" || !topic || !followsCommits(repository.name, source)) return;
  const { number, sign, url, target, head } = topic;
  const pull: KnownPull = { number, sign, url, target };
  const isEnd = action === "merged" || action === "closed";
  if (head && !isEnd) await memory.set(keyOf("pull of commit", repository.name, head), pull, COMMIT_MEMORY_MS);
  // A fork's pushes send no hook.
  if (head && login && (action === "opened" || action === "updated"))
    await notePushed({ repository: repository.name, by: [login], commits: [{ id: head }] }, memory);
  if (!topic.source || action === "other") return;
  const key = keyOf("pull of branch", repository.name, topic.source);
  if (!isEnd) await memory.set(key, pull, COMMIT_MEMORY_MS);
  else if ((await memory.get<KnownPull>(key))?.number === number) await memory.delete(key);
}

/** Gives a run the branch and the pull request that its hook leaves out. */
export async function withKnownCommit<Run extends ForgeActivity>(
  run: Run,
  source: GitSource,
  memory: SourceMemory,
): Promise<Run> {
  const repository = run.repository.name;
  if (run.kind !== "run" || run.topic || !joinsRuns(repository, source)) return run;
  const arrivals = run.isStatus && !run.branch ? await ofCommit<Arrival[]>("arrivals", run, memory) : undefined;
  const branch = run.branch ?? arrivals?.findLast((each) => each.branch)?.branch;
  // A quick status may overtake the hook that tells of a pull request's new commit.
  const pull =
    (await ofCommit<KnownPull>("pull of commit", run, memory)) ??
    (branch ? await memory.get<KnownPull>(keyOf("pull of branch", repository, branch)) : undefined);
  // After a merge without a commit of its own, the same commit is tested again on the branch that it went to.
  const isOfPull = pull && (branch === undefined || branch !== pull.target);
  return { ...run, branch, topic: isOfPull ? { type: "pull_request", ...pull } : undefined };
}

/** Whoever pushed a run's commit to the run's branch, or else first. */
export async function pusherOf(run: ForgeActivity, memory: SourceMemory): Promise<string[] | undefined> {
  const arrivals = (await ofCommit<Arrival[]>("arrivals", run, memory)) ?? [];
  const { by } = arrivals.find(({ branch }) => branch === run.branch) ?? arrivals[0] ?? {};
  return by?.length ? by : undefined;
}
