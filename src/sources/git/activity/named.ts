import { hashOf } from "../../../basics/hash.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import { GIT_MEMORY_MS } from "../replays.ts";
import { isBefore, keyOf } from "./history.ts";
import type { ForgeActivity } from "./model.ts";

/**
 * Some forges list all reviewers or assignees, and don't say who was added. This notes such a list, and gives the places
 * in it of those who are news. `logins` has one for each of the activity's `people`.
 */
export async function newlyNamed(activity: ForgeActivity, logins: string[], memory: SourceMemory): Promise<number[]> {
  const { kind, topic, wholeList, time } = activity;
  const key = keyOf("list", activity, kind, topic?.type, topic?.number);
  const known = await memory.get<{ names: string[]; time?: number }>(key);
  if (isBefore(time, known?.time)) return [];
  const names = logins.map((login) => hashOf(login.toLowerCase()).slice(0, 16));
  await memory.set(key, { names, time: time ?? known?.time }, GIT_MEMORY_MS);
  if (wholeList === "not_grown" || (wholeList === "perhaps_grown" && !known)) return [];
  return names.flatMap((name, place) => (known?.names.includes(name) ? [] : place));
}
