import type { ForgeActivity, Topic } from "../model.ts";

const MOST_VERDICTS = 30;
/** Of all commits together. A run may finish before the hook comes that makes its commit the newest. */
const MOST_CHECKS = 100;

type Timed = { time?: number };

export interface Verdict extends Timed {
  by: string;
  action: "approved" | "changes_requested" | "withdrawn";
  /** The review's id. */
  id?: string;
}

export interface Check extends Timed, Pick<ForgeActivity, "commit" | "url" | "group"> {
  /** The same for each run of this check. */
  key: string;
  name: string;
  action: "succeeded" | "failed" | "cancelled";
}

/** How a pull request or an issue stands, by all hooks so far. `time` is that of its newest own hook. */
export interface Standing extends Timed, Pick<Topic, "title" | "isDraft" | "head"> {
  author?: string;
  /** Unknown while there have only been comments. */
  state?: Timed & { name: "open" | "merged" | "closed"; by?: string };
  verdicts: Verdict[];
  checks: Check[];
}

export const NOTHING_KNOWN: Standing = { verdicts: [], checks: [] };

const isBefore = ({ time }: Timed, other?: Timed): boolean => time !== undefined && time < (other?.time ?? time);

/** Bitbucket Cloud shortens the id of a pull request's commit, but not that of a status. */
const isSameCommit = (one = "", other = ""): boolean => one.startsWith(other) || other.startsWith(one);

function stateAfter({ state }: Standing, activity: ForgeActivity): Standing["state"] {
  const { kind, action, actor, time } = activity;
  if (action === "merged") return { name: "merged", by: actor[0], time };
  if (state?.name === "merged" || isBefore(activity, state)) return state;
  if (action === "closed") return { name: "closed", by: actor[0], time };
  if (action === "reopened") return { name: "open", time };
  // People also comment on, label and assign what is long closed.
  const isSignOfLife = action !== "other" && kind !== "comment" && kind !== "assignment" && kind !== "deployment";
  return state ?? (isSignOfLife ? { name: "open" } : undefined);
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
  if (isBefore(activity, earlier)) return verdicts;
  const verdict = { by: isDismissal ? "" : by, action, id, time };
  return [...verdicts.filter((each) => each !== earlier), verdict].slice(-MOST_VERDICTS);
}

function checksAfter({ checks }: Standing, activity: ForgeActivity): Check[] {
  const { kind, action, workflow, title, commit, url, group, time } = activity;
  if (kind !== "run" || (action !== "succeeded" && action !== "failed" && action !== "cancelled")) return checks;
  const key = workflow ?? title ?? "";
  const earlier = checks.find((each) => each.key === key && each.commit === commit);
  if (isBefore(activity, earlier)) return checks;
  const check = { key, name: title ?? "A run", action, commit, url, group, time };
  return [...checks.filter((each) => each !== earlier), check].slice(-MOST_CHECKS);
}

/** The standing after a hook, which may be late. `author` is who the hook says opened the topic. */
export function standingAfter(known: Standing, activity: ForgeActivity, topic: Topic, author?: string): Standing {
  const { kind, action, time } = activity;
  // A run may be of an earlier commit, and an opening is older than all else.
  const isResult = kind === "run" || kind === "deployment";
  const isNewest = !isResult && action !== "opened" && !isBefore(activity, known);
  const [newer, older] = isNewest ? [topic, known] : [known, topic];
  return {
    title: newer.title ?? older.title,
    isDraft: newer.isDraft ?? older.isDraft,
    head: isResult ? known.head : (newer.head ?? older.head),
    time: kind === topic.type && !isBefore(activity, known) ? time : known.time,
    author: known.author ?? author,
    state: stateAfter(known, activity),
    verdicts: verdictsAfter(known, activity),
    checks: checksAfter(known, activity),
  };
}

/** The checks of the newest commit. A workflow's run stands for its jobs. */
export function currentChecks({ head, checks }: Standing): Check[] {
  const newest = head ?? checks.toSorted((one, other) => (one.time ?? 0) - (other.time ?? 0)).at(-1)?.commit;
  const current = checks.filter(({ commit }) => isSameCommit(commit, newest));
  const wholes = current.flatMap(({ group }) => (group?.isWhole ? group.id : []));
  return current.filter(({ group }) => !group || group.isWhole || !wholes.includes(group.id));
}
