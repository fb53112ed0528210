import { textAt } from "../../../basics/json.ts";
import type { Cause } from "../../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../../causes/plan.ts";
import type { ForgeActivity, Repository } from "../activity/model.ts";
import { messageAbout } from "../activity/word.ts";
import type { GitSource } from "../settings.ts";
import { withoutOwnAssignment } from "./own-assignments.ts";
import { type MarkedComment, markedComment, type Typist, typistOf } from "./own-posts.ts";
import { notePosted } from "./posted.ts";

/** What the commands from a room need to know of a webhook. */
export interface ApiFacts {
  forge: string;
  comment?: MarkedComment;
}

/** Give it the activity before its text is shortened. A source without `api` has no use for these facts. */
export function apiFactsOf(forge: string, source: GitSource, activity?: ForgeActivity): ApiFacts | undefined {
  return source.api && { forge, comment: activity && markedComment(activity) };
}

function asTyped(comment: Cause, { from, login, rooms }: Typist, repository: string): Cause {
  const { involves, origin } = comment;
  const link = { label: "this comment", href: textAt(comment, "properties", "rdf", "@id") };
  const ring: Cause = {
    kind: "content",
    content: messageAbout("💬", repository, [`${from} mentions you in `, link]),
    origin: { about: origin?.about },
    standing: "unchanged",
  };
  return { ...comment, typed: { rooms, ring }, ...(involves && { involves: { ...involves, actor: login } }) };
}

/** Notes where the repository posts, and marks the causes that come of a command in a room. */
export async function withApiFacts(
  plan: Plan,
  { forge, comment }: ApiFacts,
  { name, url }: Repository,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  if (!url) return plan;
  await notePosted({ name, url, forge }, plan.causes as Cause[], source, memory);
  const typist = comment && (await typistOf(comment, memory));
  const causes: Cause[] = [];
  for (const cause of plan.causes as Cause[])
    causes.push(
      typist && !cause.isOnlyForCard ? asTyped(cause, typist, name) : await withoutOwnAssignment(cause, url, memory),
    );
  return { ...plan, causes };
}
