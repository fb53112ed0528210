import { quoted } from "../../../basics/refusal.ts";
import type { Labels } from "../../../causes/cause.ts";
import type { Ignored, Plan, SourceMemory } from "../../../causes/plan.ts";
import { labelsOf } from "../../../routing/labels.ts";
import { hasMatcher, routerOf } from "../../../routing/routes.ts";
import { gitRouting, hasWantedLabels, ignoredUser, isWantedBranch, roomsFor, wantsActivity } from "../select.ts";
import type { GitSource } from "../settings.ts";
import { withCards } from "./card/update.ts";
import { isNews, isToldByGroup, wasFailing, withKnownTopic } from "./history.ts";
import { type ForgeActivity, isPosted } from "./model.ts";
import { shortenActivity } from "./shorten.ts";
import { activityCause } from "./word.ts";

export interface ActivityFacts {
  activity: ForgeActivity;
  rooms: string[];
  /** Why it isn't posted. It is still noted, since it changes what later hooks mean. */
  unwanted?: string;
}

/** The rooms that `match` leaves of those that an activity may go to, were it of this kind and action. */
function matchedRooms(activity: ForgeActivity, possible: string[], source: GitSource, as?: Labels): string[] {
  if (!hasMatcher(source) || !isPosted(activity) || possible.length === 0) return possible;
  const labels = { ...labelsOf(activityCause(activity, false), source.name), ...as };
  const destinations = routerOf(source, () => gitRouting(source)).destinationsOf(labels);
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms }) => rooms);
}

function reviewReason(activity: ForgeActivity, rooms: string[], source: GitSource): string | undefined {
  const forReview = activity.cameWithReview ? roomsFor(activity.repository.name, "review", source) : undefined;
  // A comment doesn't say how its review ended, so the review must reach the comment's rooms in any case.
  const isCovered =
    Array.isArray(forReview) &&
    ["approved", "changes_requested", "commented"].every((action) => {
      const reached = matchedRooms(activity, forReview, source, { type: "review", action });
      return reached.length > 0 && matchedRooms(activity, rooms, source).every((room) => reached.includes(room));
    });
  return isCovered ? "This comment is part of a review, which is announced as a whole." : undefined;
}

/** The rules that need no memory. */
export function selectActivity(activity: ForgeActivity, source: GitSource): ActivityFacts | Ignored {
  const { repository, kind } = activity;
  if (activity.isConfidential && !source.confidential)
    return { ignored: 'This is confidential or internal, and the setting "confidential" is off.' };
  const rooms = roomsFor(repository.name, kind, source);
  if ("ignored" in rooms && !(activity.topic && wantsActivity(repository.name, source))) return rooms;
  const short = shortenActivity(activity, source);
  if ("ignored" in rooms) return { activity: short, rooms: [], unwanted: rooms.ignored };
  return {
    activity: short,
    rooms,
    unwanted: ignoredUser(activity.actor, source) ?? reviewReason(activity, rooms, source),
  };
}

function filterReason({ action, topic, branch }: ForgeActivity, source: GitSource): string | undefined {
  if (topic?.isDraft && !source.drafts && action !== "merged") return 'The setting "drafts" leaves out drafts.';
  if (topic?.labels && !hasWantedLabels(topic.labels, source))
    return `The setting "labels" leaves out number ${topic.number}.`;
  const branches = [topic?.target, branch].filter((name) => name !== undefined);
  if (branches[0] && !branches.some((name) => isWantedBranch(name, source)))
    return `The setting "branches" leaves out ${quoted(branches[0])}.`;
  return undefined;
}

function isWantedRun({ action }: ForgeActivity, followsFailure: boolean, { runs }: GitSource): boolean {
  return runs === "all" || action === "failed" || (runs === "changes" && action === "succeeded" && followsFailure);
}

const nothing = (ignored: string): Plan => ({ causes: [], ignored });

/** The rules from an activity to its cause, for every forge. */
export async function announceActivity(facts: ActivityFacts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  const activity = await withKnownTopic(facts.activity, memory);
  const unwanted = facts.unwanted ?? filterReason(activity, source);
  const isReplay = activity.action !== "other" && !(await isNews(activity, !unwanted, memory));
  if (isReplay) return nothing(unwanted ?? "This action has been announced already.");
  return withCards(await planOfNews({ ...facts, activity, unwanted }, source, memory), activity, source, memory);
}

async function planOfNews(facts: ActivityFacts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  const { activity, unwanted } = facts;
  const { kind, action, group } = activity;
  const countsForGroup = group?.isWhole || (isPosted(activity) && !unwanted);
  const isTold = countsForGroup && (await isToldByGroup(activity, matchedRooms(activity, facts.rooms, source), memory));
  if (unwanted) return nothing(unwanted);
  if (!isPosted(activity)) return nothing(`This change to the ${kind.replace("_", " ")} is not one that is announced.`);
  if (isTold) return nothing(`Another hook of the same ${kind === "run" ? "run" : "review"} announces this.`);
  const followsFailure = kind === "run" && (await wasFailing(activity, memory));
  if (kind === "run" && !isWantedRun(activity, followsFailure, source))
    return nothing(
      `The setting "runs" leaves out this run, which ${action === "cancelled" ? "was cancelled" : action}.`,
    );
  return { causes: [activityCause(activity, followsFailure)] };
}
