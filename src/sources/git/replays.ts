import { DAY_MS } from "../../basics/time.ts";
import type { SourceMemory } from "../../causes/plan.ts";
import type { RefChange } from "./forge.ts";

/** How long refs and announced commits are remembered. */
export const GIT_MEMORY_MS = 365 * DAY_MS;
const MOVES_REMEMBERED = 30;
const ABSENT = "";
/** Old versions of Gogs don't say where a new tag is. */
const UNKNOWN = "?";

interface RefHistory {
  tip: string;
  /** Each is `start>end`, in the order of arrival. */
  moves: string[];
}

/** What the ref's earlier moves tell about a move that is no replay. */
export interface Precedent {
  /** The ref existed, at another commit. */
  wasElsewhere: boolean;
  /** The ref has been at its new commit before. */
  wasHere: boolean;
}

function abbreviated(id: string | undefined): string {
  return id === undefined ? ABSENT : id.slice(0, 8) + id.slice(-8);
}

function countStarts(moves: string[], id: string): number {
  const start = `${id}>`;
  return moves.filter((move) => move.startsWith(start)).length;
}

function countEnds(moves: string[], id: string): number {
  const end = `>${id}`;
  return moves.filter((move) => move.endsWith(end)).length;
}

/** A redelivered push is a replay. The same move after a reset, as in A → B → A → B, is not. */
function isReplay({ tip, moves }: RefHistory, change: RefChange, start: string, end: string): boolean {
  if (change.action === "delete" && tip === ABSENT) return true;
  if (change.isTest && tip === end) return true;
  if (end === UNKNOWN || !moves.includes(`${start}>${end}`)) return false;
  // A `delete` event doesn't say where the ref was, Gitea sends a tag's move as a new tag, and a tag's earlier id may
  // be that of its tag object.
  const knowsStart =
    change.type === "branch"
      ? change.action === "create" || start !== ABSENT
      : start !== ABSENT && start !== end && countEnds(moves, start) > 0;
  return knowsStart ? tip !== start : tip === end;
}

/** Whether later pushes overtook this one, as when B → C arrives before A → B. False in doubt, so that nothing is lost. */
function mayBeLate({ tip, moves }: RefHistory, change: RefChange, end: string): boolean {
  if (change.action === "delete" || (change.action === "create" && tip === ABSENT)) return false;
  const isRewind = change.action === "update" && !change.commits?.length && (change.forced || change.total === 0);
  return !(isRewind && change.type === "branch") && countStarts(moves, end) > countEnds(moves, end);
}

/** The commit at the end of the chain of moves that starts at `id`. Each move is followed once at most. */
function followed(moves: string[], id: string): string {
  const index = moves.findIndex((move) => move.startsWith(`${id}>`));
  const next = moves[index]?.slice(id.length + 1);
  return next === undefined ? id : followed(moves.toSpliced(index, 1), next);
}

function refKey(repositoryUrl: string, { type, name }: RefChange): string {
  return `ref ${repositoryUrl} ${type} ${name}`;
}

/** Notes a ref's move. Undefined for a replay, which may come under a new delivery id. */
export async function noteMove(
  memory: SourceMemory,
  repositoryUrl: string,
  change: RefChange,
): Promise<Precedent | undefined> {
  const key = refKey(repositoryUrl, change);
  const history = await memory.get<RefHistory>(key);
  const start = abbreviated(change.before);
  const end = change.action !== "delete" && !change.after ? UNKNOWN : abbreviated(change.after);
  if (history && isReplay(history, change, start, end)) return undefined;
  const earlier = history?.moves ?? [];
  const moves = [...earlier, `${start}>${end}`];
  const tip = history && mayBeLate(history, change, end) ? followed(moves, end) : end;
  await memory.set(key, { tip, moves: moves.slice(-MOVES_REMEMBERED) }, GIT_MEMORY_MS);
  return {
    wasElsewhere: !!history && tip === end && ![ABSENT, UNKNOWN, end].includes(history.tip),
    wasHere: tip === end && countStarts(earlier, end) + countEnds(earlier, end) > 0,
  };
}
