import { type JsonObject, textAt } from "../basics/json.ts";
import { cardEditId, causesIn } from "../protocol/bundle.ts";
import { relatedEvent } from "../protocol/relations.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import type { ForgeTopic } from "../sources/forge-access.ts";
import type { ChatContext } from "./command.ts";
import { eventsAbove, ownContentOf } from "./events-above.ts";
import type { ForgeHere, RepositoryHere } from "./forge-sources.ts";

/** What one cause is about. */
export type Subject = RepositoryHere & { topic?: ForgeTopic };

function subjectsIn(content: JsonObject, forges: ForgeHere[]): Subject[] {
  const causes = causesIn(content);
  // A source that posts any content could put another source's name on a cause inside it, but not on the event itself.
  const names = new Set([content, ...causes].flatMap((each) => textAt(each, ORIGIN_KEY, "source") ?? []));
  const forge = forges.find(({ source }) => names.size === 1 && names.has(source.name));
  if (!forge) return [];
  return causes.flatMap((cause) => {
    const subject = forge.access.subjectOf(cause);
    return subject ? { forge, ...subject } : [];
  });
}

/** What the bot's message is about that a person replies to, or else the one that began the thread. */
export async function subjectsAbove(context: ChatContext, forges: ForgeHere[]): Promise<Subject[]> {
  for (const eventId of eventsAbove(context.event.content)) {
    const content = await ownContentOf(eventId, context);
    const card = cardEditId(content) && relatedEvent(content, "m.replace");
    const subjects = subjectsIn((card ? await ownContentOf(card, context) : content) ?? {}, forges);
    if (subjects.length > 0) return subjects;
  }
  return [];
}
