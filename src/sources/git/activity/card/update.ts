import { isDeepStrictEqual } from "node:util";
import { hashOf } from "../../../../basics/hash.ts";
import { memoised } from "../../../../basics/memoised.ts";
import type { Cause, ContentCause } from "../../../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../../../causes/plan.ts";
import { oneLine } from "../../../../render/cut.ts";
import { labelsOf } from "../../../../routing/labels.ts";
import { roomsOf, routerOf, waysOf } from "../../../../routing/routes.ts";
import { shownName } from "../../emails.ts";
import { gitRouting } from "../../select.ts";
import type { GitSource } from "../../settings.ts";
import { joinsRuns, notePull, withKnownCommit } from "../commits.ts";
import { type ForgeActivity, isPosted, type Topic } from "../model.ts";
import { CARD_MEMORY_MS, checksOf, noteCheck } from "./checks.ts";
import { NOTHING_KNOWN, type Standing, standingAfter } from "./standing.ts";
import { cardContent, type Kept, keptOf, marksOf, plainStatusOf } from "./words.ts";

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

/**
 * Whether the message for this activity tells all that its card would, and so needs no edit yet. A merge doesn't count:
 * the room may have an earlier message, from before the source had cards.
 */
function tellsAll({ action }: ForgeActivity, standing: Standing): boolean {
  const { state } = standing;
  return marksOf(standing).length === 0 && (!state || (action === "opened" && state.name === "open"));
}

export const hasCards = (source: GitSource): boolean => waysOf(source).some(({ follow_ups }) => follow_ups === "card");

/** Runs are joined to their pull requests only for a source that posts statuses. A card needs that in any case. */
const asPostingStatuses = memoised(
  (source: GitSource): GitSource => ({ ...source, events: ["status"], rooms: roomsOf(source), routes: [] }),
);

async function topicOf(activity: ForgeActivity, source: GitSource, memory: SourceMemory): Promise<Topic | undefined> {
  if (joinsRuns(activity.repository.name, source)) return activity.topic;
  await notePull(activity, undefined, asPostingStatuses(source), memory);
  return (await withKnownCommit(activity, asPostingStatuses(source), memory)).topic;
}

async function newStanding(
  known: Standing,
  activity: ForgeActivity,
  topic: Topic,
  source: GitSource,
  memory: SourceMemory,
): Promise<Standing> {
  const { kind, action, actor, repository, commit = "" } = activity;
  const [author] = topic.author ?? (action === "opened" ? actor : []);
  const standing = standingAfter(known, activity, topic, author && oneLine(shownName(author, source)));
  const newest = standing.head ?? standing.tested?.commit;
  if (!newest) return standing;
  // GitLab and Azure DevOps, which write `!`, may test a trial merge. No hook says which commit went into that merge.
  const isOfTrialMerge = topic.sign === "!" && commit !== newest && !standing.earlierHeads.includes(commit);
  if (kind === "run" && isOfTrialMerge) await noteCheck(activity, newest, memory);
  return { ...standing, checks: await checksOf(repository, newest, memory) };
}

/** Adds the edits of a topic's cards to the plan for a hook, also where the hook itself is not posted. */
export async function withCards(
  plan: Plan,
  activity: ForgeActivity,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  if (!hasCards(source)) return plan;
  const { kind, commit, repository } = activity;
  if (kind === "run" && commit) await noteCheck(activity, commit, memory);
  const topic = await topicOf(activity, source, memory);
  if (!topic) return plan;

  const key = `card ${hashOf(topic.url)}`;
  const known = (await memory.get<Remembered>(key)) ?? { standing: NOTHING_KNOWN, cards: [] };
  const standing = await newStanding(known.standing, activity, topic, source, memory);
  const [cause] = plan.causes as Cause[];
  const added = (cause && activity.topic && newCard(cause, activity, known.cards, source)) || [];
  await memory.set(key, { standing, cards: known.cards.concat(added) } satisfies Remembered, CARD_MEMORY_MS);

  const [before, after] = [known.standing, standing].map((each) => cardContent(repository.name, topic, each, {}));
  const changed = isDeepStrictEqual(before, after) ? [] : known.cards.map((card) => inPresentRooms(card, source));
  const edits = changed.concat(tellsAll(activity, standing) ? [] : added).map(
    ({ first, ...kept }): Cause => ({
      ...first,
      kind: "content",
      content: cardContent(repository.name, topic, standing, kept),
      postscript: plainStatusOf(standing),
      isOnlyForCard: true,
    }),
  );
  const posted = cause && activity.topic ? [{ ...cause, standing: "unchanged" as const }] : plan.causes;
  return { ...plan, causes: [...posted, ...edits] };
}
