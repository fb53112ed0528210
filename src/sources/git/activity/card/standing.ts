import { isBefore } from "../history.ts";
import type { ForgeActivity, Topic } from "../model.ts";
import type { Check } from "./checks.ts";

const MOST_VERDICTS = 30;
const MOST_EARLIER_HEADS = 10;

type Timed = { time?: number };

export interface Verdict extends Timed {
  by: string;
  action: "approved" | "changes_requested" | "withdrawn";
  /** The review's id. */
  id?: string;
}

/** How a pull request or an issue stands, by all hooks so far. `time` is that of its newest own hook. */
export interface Standing extends Timed, Pick<Topic, "title" | "isDraft" | "head"> {
  author?: string;
  /** Unknown while there have only been comments whose hooks don't tell it. */
  state?: Timed & { name: "open" | "merged" | "closed"; by?: string };
  verdicts: Verdict[];
  earlierHeads: string[];
  /** The commit of the newest run, for a forge that doesn't tell the `head`. */
  tested?: Timed & { commit: string };
  /** Of the newest commit. */
  checks: Check[];
}

export const NOTHING_KNOWN: Standing = { verdicts: [], earlierHeads: [], checks: [] };

function stateAfter({ state }: Standing, activity: ForgeActivity, topic: Topic): Standing["state"] {
  const { kind, action, actor, time } = activity;
  if (action === "merged") return { name: "merged", by: actor[0], time };
  if (state?.name === "merged" || isBefore(time, state?.time)) return state;
  if (action === "closed") return { name: "closed", by: actor[0], time };
  if (action === "reopened") return { name: "open", time };
  // People also comment on, label and assign what is long closed.
  const isSignOfLife = action !== "other" && kind !== "comment" && kind !== "assignment" && kind !== "deployment";
  const first = topic.state ?? (isSignOfLife ? "open" : undefined);
  return state ?? (first && { name: first });
}

function verdictsAfter({ verdicts }: Standing, activity: ForgeActivity): Verdict[] {
  const { kind, action, actor, id, time } = activity;
  if (kind !== "review" || (action !== "approved" && action !== "changes_requested" && action !== "withdrawn"))
    return verdicts;
  // Someone else may dismiss a review, so its id says more than the actor does.
  const same = id === undefined ? undefined : verdicts.find((each) => each.id === id);
  if (same) return verdicts.map((each) => (each === same && action === "withdrawn" ? { ...each, action } : each));
  const by = actor[0] ?? "someone";
  const isDismissal = action === "withdrawn" && id !== undefined;
  const earlier = isDismissal ? undefined : verdicts.find((each) => each.by === by);
  if (isBefore(time, earlier?.time)) return verdicts;
  const verdict = { by: isDismissal ? "" : by, action, id, time };
  return [...verdicts.filter((each) => each !== earlier), verdict].slice(-MOST_VERDICTS);
}

/** The standing after a hook, which may be late. `author` is who the hook says opened the topic. */
export function standingAfter(known: Standing, activity: ForgeActivity, topic: Topic, author?: string): Standing {
  const { kind, action, commit, time } = activity;
  // A run may be of an earlier commit, and an opening is older than all else.
  const isResult = kind === "run" || kind === "deployment";
  const isNewest = !isResult && action !== "opened" && !isBefore(time, known.time);
  const [newer, older] = isNewest ? [topic, known] : [known, topic];
  const head = isResult ? known.head : (newer.head ?? older.head);
  return {
    title: newer.title ?? older.title,
    isDraft: newer.isDraft ?? older.isDraft,
    head,
    earlierHeads: known.earlierHeads
      .concat(known.head && known.head !== head ? known.head : [])
      .slice(-MOST_EARLIER_HEADS),
    time: kind === topic.type && !isBefore(time, known.time) ? time : known.time,
    author: known.author ?? author,
    state: stateAfter(known, activity, topic),
    verdicts: verdictsAfter(known, activity),
    tested: kind === "run" && commit && !isBefore(time, known.tested?.time) ? { commit, time } : known.tested,
    checks: known.checks,
  };
}
