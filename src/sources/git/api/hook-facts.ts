import { textAt } from "../../../basics/json.ts";
import type { Cause } from "../../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../../causes/plan.ts";
import { oneLine } from "../../../render/cut.ts";
import type { ForgeActivity, Repository } from "../activity/model.ts";
import type { GitSource } from "../settings.ts";
import { withoutOwnAssignment } from "./own-assignments.ts";
import { type MarkedPost, markedPost, type Typist, typistOf } from "./own-posts.ts";
import { notePosted } from "./posted.ts";

/** What the commands from a room need to know of a webhook. */
export interface ApiFacts {
  forge: string;
  post?: MarkedPost;
}

/**
 * Give it the activity before its text is shortened. A source without `api` needs these facts only where the webhook may
 * come of a command that went through another source.
 */
export function apiFactsOf(forge: string, source: GitSource, activity?: ForgeActivity): ApiFacts | undefined {
  const post = activity && markedPost(activity);
  return source.api || post || activity?.kind === "assignment" ? { forge, post } : undefined;
}

/** The typist is the actor, who is never rung. A new issue is posted in the typist's room too, since it begins a thread. */
function asTyped(given: Cause, { from, login, rooms }: Typist, repository: string): Cause {
  const { involves, origin } = given;
  const cause = involves ? { ...given, involves: { ...involves, actor: login } } : given;
  if (origin?.activity?.kind !== "comment") return cause;
  const link = { label: "this comment", href: textAt(cause, "properties", "rdf", "@id") };
  const ring: Cause = {
    kind: "notice",
    phrases: ["💬 [", { strong: oneLine(repository) }, `] ${from} mentions you in `, link],
    origin: { about: origin?.about },
    standing: "unchanged",
  };
  return { ...cause, typed: { rooms, ring } };
}

/** Notes where the repository posts, and marks the causes that come of a command in a room. */
export async function withApiFacts(
  plan: Plan,
  { forge, post }: ApiFacts,
  { name, url }: Repository,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  if (!url) return plan;
  if (source.api) await notePosted({ name, url, forge }, plan.causes as Cause[], source, memory);
  const typist = post && (await typistOf(post, memory));
  const causes: Cause[] = [];
  for (const cause of plan.causes as Cause[])
    causes.push(
      typist && !cause.isOnlyForCard ? asTyped(cause, typist, name) : await withoutOwnAssignment(cause, url, memory),
    );
  return { ...plan, causes };
}
