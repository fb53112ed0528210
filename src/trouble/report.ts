import { ifOpen } from "../alerts/episode.ts";
import type { AlertPlanner } from "../alerts/owner.ts";
import type { Signal } from "../causes/plan.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import { TROUBLE_SOURCE } from "./owner.ts";
import { keyOf, type Survey, type Trouble } from "./trouble.ts";

/** Holds the troubles that have been signalled and have not ended. That includes those that a person has resolved. */
const KNOWN_KEY = "known";

/** A trouble that has begun or changed since `earlier`, or one that is over and has its last word in `end`. */
type Change = { trouble: Trouble; earlier?: Trouble; end?: string };

export async function knownTroubles(store: Storage): Promise<Trouble[]> {
  return (await store.entries(OWNED.memory(TROUBLE_SOURCE)).get<Trouble[]>(KNOWN_KEY)) ?? [];
}

export function changesIn(surveys: Survey[], known: Trouble[]): Change[] {
  const unmatched = new Map(known.map((trouble) => [keyOf(trouble), trouble]));
  const changes: Change[] = [];
  for (const trouble of surveys.flatMap(({ found }) => found)) {
    const earlier = unmatched.get(keyOf(trouble));
    unmatched.delete(keyOf(trouble));
    if (JSON.stringify(earlier) !== JSON.stringify(trouble)) changes.push({ trouble, earlier });
  }
  for (const trouble of unmatched.values()) {
    const end = surveys.find(({ type }) => type === trouble.type)?.endOf(trouble);
    if (end !== undefined) changes.push({ trouble, end });
  }
  return changes;
}

function isNews({ trouble: { marks = [] }, earlier }: Change): boolean {
  return !earlier || marks.some((mark, index) => mark > (earlier.marks?.[index] ?? 0));
}

function signalOf({ trouble, end }: Change): Signal {
  const { name, place, words, labels, forMs, isUnposted } = trouble;
  const [key, isFiring] = [keyOf(trouble), end === undefined];
  const alert = { name, state: isFiring ? "firing" : "resolved", labels } as const;
  return {
    kind: "signal",
    key,
    isFiring,
    forMs,
    subject: `${name} · ${place}`,
    reason: words,
    // The owner has no cards, so a cause that is only for a card posts nothing.
    cause: { kind: "alert", origin: { alert, about: key }, summary: end ?? words, isOnlyForCard: isUnposted },
  };
}

/** Signals what has changed. A trouble whose alert a person has resolved stays quiet until it is new. */
export function reporting(surveys: Survey[]): AlertPlanner {
  return async (memory) => {
    const before = (await memory.get<Trouble[]>(KNOWN_KEY)) ?? [];
    const changes = changesIn(surveys, before);
    const known = new Map(before.map((trouble) => [keyOf(trouble), trouble]));
    for (const { trouble, end } of changes) {
      if (end === undefined) known.set(keyOf(trouble), trouble);
      else known.delete(keyOf(trouble));
    }
    await memory.set(KNOWN_KEY, [...known.values()]);
    const episodes = await memory.episodes(changes.map(({ trouble }) => keyOf(trouble)));
    const isOpen = ({ trouble }: Change): boolean => !!ifOpen(episodes.get(keyOf(trouble)));
    const signalled = changes.filter((change) => isOpen(change) || (change.end === undefined && isNews(change)));
    return { causes: signalled.map(signalOf) };
  };
}
