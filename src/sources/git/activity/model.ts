import type { Activity } from "../../../protocol/types.ts";

/** Someone on a forge: the name to show, then any others that `ignore_users` may give. */
export type Account = string[];

/** A pull request or an issue. What a payload doesn't say is undefined. */
export interface Topic {
  type: "pull_request" | "issue";
  number: number;
  /** What precedes the number where the forge writes it, if not `#`. */
  sign?: "!";
  url: string;
  title?: string;
  labels?: string[];
  isDraft?: boolean;
  /** The branch that a pull request would change. */
  target?: string;
  /** The branch that a pull request comes from, unless that is in a fork. */
  source?: string;
  /** A pull request's newest commit. */
  head?: string;
  state?: "open" | "merged" | "closed";
  /** Who opened it. */
  author?: Account;
}

/** These are never posted, but change what later hooks mean. */
type QuietAction =
  /** Of no interest, but for what it says of the topic or the group. */
  | "other"
  /** An edit that may be new commits or the end of a draft, which only a comparison shows. */
  | "perhaps_updated"
  /** A reviewer took a verdict back. */
  | "withdrawn";

export interface Repository {
  name: string;
  /** Its web address. */
  url?: string;
}

/** What a hook says, in the same form for every forge. */
export interface ForgeActivity {
  kind: Activity["kind"];
  action: Activity["action"] | QuietAction;
  repository: Repository;
  actor: Account;
  topic?: Topic;
  /** Of a comment, review, release or run. */
  url?: string;
  /** Of a release or run. */
  title?: string;
  text?: string;
  /** Unix seconds. */
  time?: number;
  /** The forge's id of a comment, review, release or run. */
  id?: string;
  /** Differs between an action and its real repeat, and is the same in a replay. */
  occasion?: string;
  /** What the runs of one workflow share. */
  workflow?: string;
  branch?: string;
  commit?: string;
  /** A review and its comments, or a workflow's run and its jobs. */
  group?: { id: string; isWhole: boolean };
  /** A comment that was written earlier, and published with its review. */
  cameWithReview?: boolean;
  isConfidential?: boolean;
  /** Those who were asked for a review, or assigned. */
  people?: Account[];
  /** `people` is everyone who is asked or assigned now. The value says whether this hook added any of them. */
  wholeList?: "grown" | "perhaps_grown" | "not_grown";
  /** Where a deployment went. */
  environment?: string;
  /** This run is a commit status, which has its own name in `events`. */
  isStatus?: boolean;
  /** The forge's own CI reports by such statuses, so `run` in `events` takes this status too. */
  isAlsoRun?: boolean;
  /** What a workflow's run and the statuses that link to its page share. */
  runPage?: string;
  /** A login or an address, for a run whose commit no hook has told of. */
  likelyPusher?: string[];
  /** The hook may tell of an edit, so this is news only once. */
  mayBeEdit?: boolean;
}

export type PostedActivity = ForgeActivity & { action: Activity["action"] };

export function isPosted(activity: ForgeActivity): activity is PostedActivity {
  return !["other", "perhaps_updated", "withdrawn"].includes(activity.action);
}
