import type { Cause } from "../../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../../causes/plan.ts";
import type { ForgeActivity, Repository } from "../activity/model.ts";
import type { GitSource } from "../settings.ts";
import { type MarkedComment, markedComment, roomsOfEcho } from "./own-posts.ts";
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

/** Notes where the repository posts, and keeps a comment out of the room where it was typed. */
export async function withApiFacts(
  plan: Plan,
  { forge, comment }: ApiFacts,
  { name, url }: Repository,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  const causes = plan.causes as Cause[];
  if (url) await notePosted({ name, url, forge }, causes, source, memory);
  const typedIn = comment ? await roomsOfEcho(comment, memory) : [];
  return typedIn.length > 0 ? { ...plan, causes: causes.map((cause) => ({ ...cause, typedIn })) } : plan;
}
