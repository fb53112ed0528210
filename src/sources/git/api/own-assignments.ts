import { hashOf } from "../../../basics/hash.ts";
import { MINUTE_MS } from "../../../basics/time.ts";
import type { Cause } from "../../../causes/cause.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import type { ForgeTools, ForgeTopic } from "../../forge-access.ts";

/** A forge sends no webhook for someone who is assigned already, and the note must not silence a later assignment. */
const KEEP_MS = 10 * MINUTE_MS;

const keyOf = (url: string, number: number | undefined, login: string): string =>
  `assigns self ${hashOf(JSON.stringify([url, number, login.toLowerCase()]))}`;

/** The forge will name the token's account as the actor. So this notes who really acts, before the call. */
export function noteOwnAssignment({ repository, number }: ForgeTopic, login: string, tools: ForgeTools): Promise<void> {
  return tools.remember((memory) => memory.set(keyOf(repository.url, number, login), Date.now(), KEEP_MS));
}

/** Nobody is rung for having assigned themselves from a room. `url` is that of the cause's repository. */
export async function withoutOwnAssignment(cause: Cause, url: string, memory: SourceMemory): Promise<Cause> {
  const { involves, origin: { activity } = {} } = cause;
  if (!involves || activity?.kind !== "assignment") return cause;
  const logins: string[] = [];
  for (const login of involves.logins) {
    const key = keyOf(url, activity.number, login);
    const notedAt = (await memory.get<number>(key)) ?? -Infinity;
    if (Date.now() - notedAt > KEEP_MS) logins.push(login);
    else await memory.delete(key);
  }
  return { ...cause, involves: { ...involves, logins } };
}
