import { hashOf } from "../../../../basics/hash.ts";
import { DAY_MS } from "../../../../basics/time.ts";
import type { SourceMemory } from "../../../../causes/plan.ts";
import { SHORT_ID } from "../commits.ts";
import { isBefore } from "../history.ts";
import type { ForgeActivity, Repository } from "../model.ts";

// Checks are remembered by commit, since they may finish before their pull request is opened or tells of that commit.

export const CARD_MEMORY_MS = 90 * DAY_MS;
const MOST_CHECKS = 100;

export interface Check extends Pick<ForgeActivity, "url" | "time"> {
  /** The same for each run of this check. */
  key: string;
  name: string;
  action: "succeeded" | "failed" | "cancelled";
  /** A workflow's run stands for the jobs and statuses that share one of these with it. */
  groups: string[];
  isPart?: boolean;
}

const keyOf = ({ name }: Repository, commit: string): string =>
  `checks ${hashOf(`${name.toLowerCase()} ${commit.slice(0, SHORT_ID)}`)}`;

const standsFor = (whole: Check, part: Check): boolean =>
  !whole.isPart && !!part.isPart && part.groups.some((id) => whole.groups.includes(id));

/** The latest result of each check of a commit. */
export async function checksOf(repository: Repository, commit: string, memory: SourceMemory): Promise<Check[]> {
  return (await memory.get<Check[]>(keyOf(repository, commit))) ?? [];
}

/** Notes the result of a run, unless it is late. */
export async function noteCheck(run: ForgeActivity, commit: string, memory: SourceMemory): Promise<void> {
  const { action, repository, workflow, title: name = "A run", url, time, group, runPage, isStatus } = run;
  if (action !== "succeeded" && action !== "failed" && action !== "cancelled") return;
  const groups = [group?.id, runPage].filter((id) => id !== undefined);
  const check = {
    key: workflow ?? name,
    name,
    action,
    url,
    time,
    groups,
    isPart: isStatus || group?.isWhole === false,
  };
  const known = await checksOf(repository, commit, memory);
  const isLate = (each: Check): boolean => each.key === check.key && isBefore(time, each.time);
  if (known.some((each) => isLate(each) || standsFor(each, check))) return;
  const others = known.filter((each) => each.key !== check.key && !standsFor(check, each));
  await memory.set(keyOf(repository, commit), [...others, check].slice(-MOST_CHECKS), CARD_MEMORY_MS);
}
