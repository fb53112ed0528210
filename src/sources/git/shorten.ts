import { tooManyCauses } from "../../basics/refusal.ts";
import { commitUrl, countUnlisted, orderedCommits } from "./announce.ts";
import type { ListedCommit, Push, RefChange } from "./forge.ts";
import {
  checkLength,
  LONGEST_ADDRESS,
  LONGEST_ID,
  LONGEST_MESSAGE,
  LONGEST_NAME,
  pushTooLarge,
  shortPerson,
} from "./limits.ts";
import type { GitSource } from "./settings.ts";

const MOST_MESSAGE_CHARACTERS = 1_000_000;
/** A new branch skips commits that were announced, so older ones are kept in case they are needed. */
const MOST_SPARE_COMMITS = 2500;
const MOST_NEW_BRANCH_COMMITS = 25_000;
/** Of the names and addresses that each message of a push repeats. */
const MOST_REPEATED_CHARACTERS = 2_000_000;

/** Keeps the newest commits. Those before them become part of `total`, as if the forge had cut the list. */
function withNewest(change: RefChange, count: number): RefChange {
  const { commits = [], after, action } = change;
  if (change.type === "tag" || !after) return { ...change, commits: undefined, tip: undefined };
  if (commits.length <= count)
    return commits.length > 0 && commits.at(-1)?.id === after ? { ...change, tip: undefined } : change;
  const listed = orderedCommits(change, after);
  const wanted = action === "create" ? listed.filter(({ isOld }) => !isOld) : listed;
  const cutMatters = wanted[0] === listed[0];
  const unlisted = cutMatters ? countUnlisted(change, listed) : 0;
  return {
    ...change,
    commits: wanted.slice(-count),
    tip: undefined,
    total: wanted.length + unlisted,
    isCut: cutMatters && change.isCut,
  };
}

/** The greatest length at which all of the messages fit the total. Only the longest are cut. */
function messageLimit(commits: ListedCommit[]): number {
  const lengths = commits.map(({ message = "" }) => Math.min(message.length, LONGEST_MESSAGE)).sort((a, b) => a - b);
  let left = MOST_MESSAGE_CHARACTERS;
  for (const [index, length] of lengths.entries()) {
    const share = Math.floor(left / (lengths.length - index));
    if (length > share) return share;
    left -= length;
  }
  return LONGEST_MESSAGE;
}

function cutMessage(message: string, limit: number, { emails }: GitSource): string {
  let end = limit;
  // Half of an address would not be recognised as one.
  if (!emails) while (end > Math.max(0, limit - LONGEST_ADDRESS) && /[!-~\p{L}]/u.test(message.charAt(end - 1))) end--;
  return `${message.slice(0, end).toWellFormed()}…`;
}

function shortCommit(commit: ListedCommit, limit: number, settings: GitSource): ListedCommit {
  const { id, message, timestamp, isOld } = commit;
  checkLength(id, "A commit's id", LONGEST_ID);
  const isShortened = message !== undefined && message.length > limit;
  return {
    id,
    message: isShortened ? cutMessage(message, limit, settings) : message,
    author: shortPerson(commit.author),
    committer: shortPerson(commit.committer),
    timestamp,
    isOld,
    isShortened,
  };
}

/** Refuses a push whose messages would be too many or too large, before any of them is made. */
function checkSize(push: Push, changes: RefChange[], maxCommits: number, maxCauses: number): void {
  const { name, url } = push.repository;
  checkLength(push.commitUrlPattern, "The address of a commit's page", 2 * LONGEST_NAME);
  const ofRepository = name.length + url.length + (commitUrl(push, "0".repeat(40))?.length ?? 0);
  let [causes, ofNewBranches, repeated] = [0, 0, 0];
  for (const change of changes) {
    for (const id of [change.before, change.after]) checkLength(id, "A commit's id", LONGEST_ID);
    const shown = Math.min(change.commits?.length ?? 0, maxCommits);
    const certain = change.action === "update" ? Math.max(1, shown) : 1;
    const possible = change.action === "create" ? shown : 0;
    causes += certain;
    // New branches often share their commits, which are announced once.
    repeated += (certain + (ofNewBranches < maxCauses ? possible : 0)) * (ofRepository + change.name.length);
    ofNewBranches += possible;
  }
  if (causes > maxCauses) throw tooManyCauses(maxCauses);
  const mostOfNewBranches = Math.max(MOST_NEW_BRANCH_COMMITS, maxCauses);
  if (ofNewBranches > mostOfNewBranches) throw pushTooLarge(`more than ${mostOfNewBranches} commits on new branches`);
  if (repeated > MOST_REPEATED_CHARACTERS * Math.max(1, maxCauses / 5000))
    throw pushTooLarge("names and addresses that are too long for so many messages");
}

/** A push without what can never be shown, so that weighing and storing it takes a bounded time. */
export function shorten(push: Push, settings: GitSource, maxCauses: number): Push {
  const { max_commits } = settings;
  const newBranches = push.changes.filter(({ type, action }) => type === "branch" && action === "create");
  const spare = Math.floor(MOST_SPARE_COMMITS / Math.max(1, newBranches.length));
  const changes = push.changes.map((change) =>
    withNewest(change, max_commits + (change.action === "create" ? spare : 0)),
  );
  checkSize(push, changes, max_commits, maxCauses);

  const newestLimit = messageLimit(
    changes.flatMap(({ commits = [], tip }) => commits.slice(-max_commits).concat(tip ?? [])),
  );
  const spareLimit = messageLimit(changes.flatMap(({ commits = [] }) => commits.slice(0, -max_commits)));
  const shortChange = (change: RefChange): RefChange => ({
    ...change,
    commits: change.commits?.map((commit, index, commits) =>
      shortCommit(commit, index < commits.length - max_commits ? spareLimit : newestLimit, settings),
    ),
    compareUrl: change.compareUrl && change.compareUrl.length <= 2 * LONGEST_NAME ? change.compareUrl : undefined,
    tip: change.tip && shortCommit(change.tip, newestLimit, settings),
  });
  return { ...push, pusher: shortPerson(push.pusher), changes: changes.map(shortChange) };
}
