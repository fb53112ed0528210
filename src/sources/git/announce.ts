import type { Cause, CommitCause, Phrase } from "../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../causes/plan.ts";
import type { Person } from "../../protocol/types.ts";
import { counted } from "../../render/counted.ts";
import { oneLine } from "../../render/cut.ts";
import { waysOf } from "../../routing/routes.ts";
import { commonLink, usableLink } from "./compare-link.ts";
import { shownName, shownText } from "./emails.ts";
import type { ListedCommit, Push, RefChange } from "./forge.ts";
import { shortPerson } from "./limits.ts";
import { GIT_MEMORY_MS, noteMove, type Precedent } from "./replays.ts";
import type { GitSource } from "./settings.ts";

interface Context {
  push: Push;
  change: RefChange;
  settings: GitSource;
  precedent: Precedent;
  /** As a room may see them. */
  pusher: Person | undefined;
}

type MovedTo = CommitCause["movedTo"];

function shownPerson(person: Person | undefined, settings: GitSource): Person | undefined {
  const short = shortPerson(person);
  return short && !settings.emails ? { name: shownName(short.name, settings) } : short;
}

export function commitUrl({ commitUrlPattern }: Push, id: string): string | undefined {
  return commitUrlPattern?.replaceAll("%H", () => id);
}

function notice({ push }: Context, ...phrases: Phrase[]): Cause {
  return { kind: "notice", phrases: ["[", { strong: push.repository.name }, "] ", ...phrases] };
}

function plainRefNotice(context: Context, verb: string): Cause {
  const { change, pusher } = context;
  return notice(context, `${verb} ${change.type} `, { code: change.name }, pusher ? ` — ${pusher.name}` : "");
}

function refCause({ push, change, settings, precedent, pusher }: Context, id: string): Cause {
  const ref = { repository: push.repository.url, name: change.name, id };
  return {
    kind: "ref",
    vcs: change.type === "tag" ? { type: "tag", ...ref } : { type: settings.branch_type, ...ref },
    repositoryName: push.repository.name,
    url: commitUrl(push, id),
    pusher: pusher?.name,
    moved: change.action === "update" || (change.type === "tag" && precedent.wasElsewhere),
    origin: change.action === "update" && change.forced ? { forced: true } : undefined,
  };
}

function commitCause({ push, change, settings }: Context, commit: ListedCommit, movedTo: MovedTo): Cause {
  const text = shownText((commit.message ?? "").replace(/\r\n?/g, "\n").trim(), settings);
  const subjectEnd = text.includes("\n") ? text.indexOf("\n") : text.length;
  return {
    kind: "commit",
    vcs: {
      type: "commit",
      vcs: "git",
      repository: push.repository.url,
      id: commit.id,
      author: shownPerson(commit.author ?? push.pusher, settings) ?? { name: "unknown" },
      branch: change.name,
      committer: shownPerson(commit.committer, settings),
      timestamp: commit.timestamp,
      message: text.slice(0, subjectEnd).trim() || undefined,
      detail: text.slice(subjectEnd).trim() || undefined,
    },
    repositoryName: push.repository.name,
    url: commitUrl(push, commit.id),
    movedTo,
    origin: {
      truncated: commit.isShortened || undefined,
      forced: (change.action === "update" && change.forced) || undefined,
      author_is_pusher: (!commit.author && !!push.pusher) || undefined,
    },
  };
}

/** Oldest first. A branch that moved always ends with its tip, even one that the forge didn't list. */
export function orderedCommits({ commits = [], tip, before, action }: RefChange, after: string): ListedCommit[] {
  const listed = commits[0]?.id === after ? commits.toReversed() : commits;
  const earlier = listed.filter(({ id }) => id !== after && id !== before);
  const last =
    listed.find(({ id }) => id === after) ??
    (action === "update" ? (tip?.id === after ? tip : { id: after }) : undefined);
  return last ? [...earlier, last] : earlier;
}

/** How many of a push's commits the forge counted, but left out of its list. */
export function countUnlisted({ commits = [], total = 0 }: RefChange, listed: ListedCommit[]): number {
  return Math.max(0, total - Math.max(listed.length, commits.length));
}

function compareLink({ push, change }: Context): Phrase[] {
  const href = usableLink(change, push.repository.url) ?? (push.pagesUrl && commonLink(change, push.pagesUrl));
  return href ? [": ", { label: "compare", href }] : [];
}

function pushHeading(context: Context, count: number, maybeMore: boolean): Phrase[] {
  const { push, change, pusher } = context;
  const verb = change.action === "update" && change.forced ? "force-pushed" : "pushed";
  const commits = `${maybeMore ? "at least " : ""}${counted(count, "commit")}`;
  const what = pusher?.name ? `${oneLine(pusher.name)} ${verb} ${commits}` : `${commits} ${verb}`;
  return [
    "[",
    { strong: oneLine(push.repository.name) },
    `] ${what} to ${change.action === "create" ? "new branch " : ""}`,
    { code: change.name },
    ...compareLink(context),
  ];
}

function leftOutNotice(context: Context, count: number, maybeMore: boolean): Cause {
  const { change } = context;
  const earlier = `${maybeMore ? "At least " : ""}${counted(count, "earlier commit")}`;
  const what = count > 0 ? earlier : "Earlier commits";
  return {
    ...notice(context, `${what} on `, { code: change.name }, " left out", ...compareLink(context)),
    line: [`… ${what} left out`],
  };
}

function commitKey({ repository }: Push, id: string): string {
  return `commit ${repository.url} ${id}`;
}

/** Whether a branch moved to a commit that must not read as a new one. */
async function movedTo(context: Context, after: string, memory: SourceMemory): Promise<MovedTo> {
  const { action, commits, forced, total, mayListOld } = context.change;
  if (action !== "update") return undefined;
  const listsNothing = !commits?.length && !total;
  if (listsNothing && (forced || total === 0)) return "back";
  if (context.precedent.wasHere && (listsNothing || forced || mayListOld)) return "known";
  return (listsNothing || forced) && (await memory.get(commitKey(context.push, after))) ? "known" : undefined;
}

async function branchCauses(context: Context, after: string, memory: SourceMemory): Promise<Cause[]> {
  const { push, change, settings } = context;
  const keyOf = ({ id }: ListedCommit): string => commitKey(push, id);
  const listed = orderedCommits(change, after);
  const moved = await movedTo(context, after, memory);
  if (moved && change.mayListOld) return listed.slice(-1).map((tip) => commitCause(context, tip, moved));
  const isNewBranch = change.action === "create";
  const skipsOld = isNewBranch || change.isTest;
  const announced = skipsOld ? await memory.known(listed.map(keyOf)) : new Set();
  if (change.isTest && announced.has(commitKey(push, after))) return [];
  const fresh = skipsOld ? listed.filter((commit) => !commit.isOld && !announced.has(keyOf(commit))) : listed;
  const shown = fresh.slice(-settings.max_commits);
  for (const commit of shown) await memory.set(keyOf(commit), 1, GIT_MEMORY_MS);

  // What the forge cut lies before the oldest commit listed. If that one is old, so is the rest.
  const cutMatters = shown.length > 0 && fresh[0] === listed[0];
  const leftOut = fresh.length - shown.length + (cutMatters ? countUnlisted(change, listed) : 0);
  const maybeMore = cutMatters && change.isCut === true;
  const commits = [
    ...(leftOut > 0 || maybeMore ? [leftOutNotice(context, leftOut, maybeMore)] : []),
    ...shown.map((commit) => commitCause(context, commit, commit.id === after ? moved : undefined)),
  ];
  const isRollback = moved !== undefined && shown.length === 1;
  const causes = isNewBranch ? [refCause(context, after), ...commits] : commits;
  if (waysOf(settings).some(({ bundle }) => bundle) && !isRollback && commits.length > 0) {
    const heading = pushHeading(context, shown.length + leftOut, maybeMore);
    for (const cause of causes) cause.heading = heading;
  }
  return causes;
}

/** The rules from ref changes to causes, for every forge. `login` is the pusher's, as an activity's actor is. */
export async function announce(push: Push, settings: GitSource, memory: SourceMemory, login?: string): Promise<Plan> {
  const causes: Cause[] = [];
  const pusher = shownPerson(push.pusher, settings);
  for (const change of push.changes) {
    const precedent = await noteMove(memory, push.repository.url, change);
    if (!precedent) continue;
    const context = { push, change, settings, precedent, pusher };
    const first = causes.length;
    if (change.action === "delete") causes.push(plainRefNotice(context, "Deleted"));
    // The protocol's tag needs its commit.
    else if (!change.after) causes.push(plainRefNotice(context, "New"));
    else if (change.type === "tag") causes.push(refCause(context, change.after));
    else for (const cause of await branchCauses(context, change.after, memory)) causes.push(cause);
    const labels = {
      repository: push.repository.name,
      branch: change.type === "branch" ? change.name : undefined,
      actor: shownPerson(login ? { name: login } : undefined, settings)?.name ?? pusher?.name,
      action: change.action,
    };
    // A notice has no type of its own: it stands for a ref, or for commits that were left out.
    const type = change.after && change.action !== "delete" ? "commit" : change.type;
    for (const cause of causes.slice(first)) cause.labels = cause.kind === "notice" ? { ...labels, type } : labels;
  }
  return { causes, ignored: "This change has been announced already." };
}
