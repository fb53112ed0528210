import { isDeepStrictEqual } from "node:util";
import { hashOf } from "../../../../basics/hash.ts";
import { DAY_MS } from "../../../../basics/time.ts";
import type { Cause, ContentCause } from "../../../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../../../causes/plan.ts";
import { oneLine } from "../../../../render/cut.ts";
import { labelsOf } from "../../../../routing/labels.ts";
import { roomsOf, routerOf, waysOf } from "../../../../routing/routes.ts";
import { shownName } from "../../emails.ts";
import { gitRouting } from "../../select.ts";
import type { GitSource } from "../../settings.ts";
import { type ForgeActivity, isPosted } from "../model.ts";
import { NOTHING_KNOWN, type Standing, standingAfter } from "./standing.ts";
import { cardContent, type Kept, keptOf, marksOf, plainStatusOf } from "./words.ts";

const CARD_MEMORY_MS = 90 * DAY_MS;

/** The first message about a topic in some rooms. Routes can give each room another first message. */
interface Card extends Kept {
  /** The card's edits are routed, held and worded by a template as that message was. */
  first: Pick<Cause, "labels" | "origin"> & Pick<ContentCause, "properties"> & Required<Pick<Cause, "edits">>;
}

interface Remembered {
  standing: Standing;
  cards: Card[];
}

/** The card that a message becomes in those of its rooms that have none yet. */
function newCard(cause: Cause, activity: ForgeActivity, cards: Card[], source: GitSource): Card | undefined {
  if (cause.kind !== "content" || !isPosted(activity)) return undefined;
  const router = routerOf(source, () => gitRouting(source));
  const destinations = router.destinationsOf(labelsOf(cause, source.name));
  const taken = cards.flatMap(({ first }) => first.edits.rooms).map((room) => router.nameOf(room));
  const rooms = ("ignored" in destinations ? [] : destinations)
    .flatMap(({ way, rooms }) => (way.follow_ups === "card" ? rooms : []))
    .filter((room) => !taken.includes(room));
  const { labels, origin, properties, content } = cause;
  const first = { labels, origin, properties, edits: { rooms, text: content.body } };
  return rooms.length > 0 ? { ...keptOf(activity), first } : undefined;
}

/** A room that the source no longer has gets no edits. */
function inPresentRooms(card: Card, source: GitSource): Card {
  const { edits } = card.first;
  const router = routerOf(source, () => gitRouting(source));
  const present = roomsOf(source).map((room) => router.nameOf(room));
  const rooms = edits.rooms.filter((room) => present.includes(router.nameOf(room)));
  return { ...card, first: { ...card.first, edits: { ...edits, rooms } } };
}

/** Whether the message for this activity tells all that its card would, and so needs no edit yet. */
function tellsAll({ kind, action }: ForgeActivity, standing: Standing): boolean {
  const told = action === "opened" || action === "reopened" ? "open" : action;
  const { state } = standing;
  return marksOf(standing).length === 0 && (state ? state.name === told : kind !== "run");
}

/** Adds the edits of a topic's cards to the plan for a hook, also where the hook itself is not posted. */
export async function withCards(
  plan: Plan,
  activity: ForgeActivity,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  const { topic, repository, action, actor } = activity;
  if (!topic || !waysOf(source).some(({ follow_ups }) => follow_ups === "card")) return plan;
  const key = `card ${hashOf(topic.url)}`;
  const known = (await memory.get<Remembered>(key)) ?? { standing: NOTHING_KNOWN, cards: [] };
  const [author] = topic.author ?? (action === "opened" ? actor : []);
  const standing = standingAfter(known.standing, activity, topic, author && oneLine(shownName(author, source)));
  const posted = (plan.causes as Cause[]).map((cause): Cause => ({ ...cause, standing: "unchanged" }));
  const added = posted.flatMap((cause) => newCard(cause, activity, known.cards, source) ?? []);
  await memory.set(key, { standing, cards: [...known.cards, ...added] } satisfies Remembered, CARD_MEMORY_MS);

  const [before, after] = [known.standing, standing].map((each) => cardContent(repository.name, topic, each, {}));
  const outdated = [
    ...(isDeepStrictEqual(before, after) ? [] : known.cards.map((card) => inPresentRooms(card, source))),
    ...(tellsAll(activity, standing) ? [] : added),
  ];
  const edits = outdated.map(
    ({ first, ...kept }): Cause => ({
      ...first,
      kind: "content",
      content: cardContent(repository.name, topic, standing, kept),
      postscript: plainStatusOf(standing),
      isOnlyForCard: true,
    }),
  );
  return { ...plan, causes: [...posted, ...edits] };
}
