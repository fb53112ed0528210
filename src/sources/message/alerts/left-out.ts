import { DAY_MS } from "../../../basics/time.ts";
import type { Cause, Phrase } from "../../../causes/cause.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import { counted } from "../../../render/counted.ts";
import type { Group } from "../monitor.ts";

const KEEP_MS = 30 * DAY_MS;

/** Whether the monitor leaves out more of this group than the room knows of. A pause tells the room nothing. */
export async function hasGrown(
  group: Group,
  monitor: number,
  isPaused: boolean,
  memory: SourceMemory,
): Promise<boolean> {
  const key = `left out ${monitor} ${group.key}`;
  const known = (await memory.get<number>(key)) ?? 0;
  const told = isPaused ? Math.min(known, group.leftOut) : group.leftOut;
  if (told > 0) await memory.set(key, told, KEEP_MS);
  else if (known > 0) await memory.delete(key);
  return group.leftOut > known;
}

/** Where no alert of the request rings, the notice has to ring and to name the group. */
export function leftOutNotice({ name, leftOut }: Group, standsAlone: boolean): Cause {
  const phrases: Phrase[] = [`The monitor left out ${counted(leftOut, "more alert")} of this group.`];
  if (!standsAlone) return { kind: "notice", phrases };
  return { kind: "notice", phrases: ["⚠️ ", { strong: name }, " has grown. ", ...phrases], origin: { urgent: true } };
}
