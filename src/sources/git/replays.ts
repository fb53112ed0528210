import type { SourceMemory } from "../../protocol/cause.ts";
import { DAY_MS } from "../../protocol/time.ts";
import type { RefChange } from "./forge.ts";

/** How long refs and announced commits are remembered. */
export const GIT_MEMORY_MS = 365 * DAY_MS;
const MOVES_REMEMBERED = 30;
const ABSENT = "";

interface RefHistory {
  tip: string;
  moves: string[];
}

function abbreviated(id: string | undefined): string {
  return id === undefined ? ABSENT : id.slice(0, 8) + id.slice(-8);
}

/**
 * Notes a ref's move, and says whether it is news. A move that was seen before is news again only if the ref is back
 * where the move starts: that tells A → B → A → B from a replay under a new delivery id.
 */
export async function noteMove(memory: SourceMemory, repositoryUrl: string, change: RefChange): Promise<boolean> {
  const key = `ref ${repositoryUrl} ${change.type} ${change.name}`;
  const history = await memory.get<RefHistory>(key);
  const [start, end] = [abbreviated(change.before), abbreviated(change.after)];
  const move = `${start}>${end}`;
  if (history) {
    if (change.action === "delete" && history.tip === ABSENT) return false;
    // A `delete` event doesn't say where the ref was, and a tag's earlier id may be that of its tag object.
    const knowsStart = change.action === "create" || (change.type === "branch" && start !== ABSENT);
    const isReplay = knowsStart ? history.tip !== start : history.tip === end;
    if (isReplay && history.moves.includes(move)) return false;
  }
  const moves = [...(history?.moves ?? []).filter((each) => each !== move), move].slice(-MOVES_REMEMBERED);
  await memory.set(key, { tip: end, moves }, GIT_MEMORY_MS);
  return true;
}
