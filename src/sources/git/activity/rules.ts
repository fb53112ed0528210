import { quoted } from "../../../basics/refusal.ts";
import type { Cause, Labels } from "../../../causes/cause.ts";
import type { Ignored, Plan, SourceMemory } from "../../../causes/plan.ts";
import { labelsOf } from "../../../routing/labels.ts";
import { hasMatcher, routerOf } from "../../../routing/routes.ts";
import {
  eventsOf,
  gitRouting,
  hasWantedLabels,
  ignoredUser,
  isNamedTag,
  isWantedBranch,
  roomsFor,
  wantsActivity,
} from "../select.ts";
import type { GitSource } from "../settings.ts";
import { hasCards, withCards } from "./card/update.ts";
import { joinsRuns, notePull, pusherOf, withKnownCommit } from "./commits.ts";
import { isNews, isToldByGroup, wasFailing, withKnownTopic } from "./history.ts";
import { involvedIn, involvedInFailure, type Logins, notifiesInvolved } from "./involved.ts";
import { type ForgeActivity, isPosted, type PostedActivity } from "./model.ts";
import { newlyNamed } from "./named.ts";
import { activityCause } from "./word.ts";

export interface ActivityFacts {
  activity: ForgeActivity;
  logins: Logins;
  rooms: string[];
  /** Why it isn't posted. It is still noted, since it changes what later hooks mean. */
  unwanted?: string;
}

/** Shortens what people wrote in an activity, and finds who has a part in it. */
export type TextReader = (activity: ForgeActivity) => Pick<ActivityFacts, "activity" | "logins">;

function causeOf(activity: PostedActivity, followsFailure: boolean): Cause {
  const cause = activityCause(activity, followsFailure);
  return activity.isStatus ? { ...cause, labels: { ...cause.labels, events: eventsOf(activity).join(" ") } } : cause;
}

/** The rooms that `match` leaves of those that an activity may go to, were it of this kind and action. */
function matchedRooms(activity: ForgeActivity, possible: string[], source: GitSource, as?: Labels): string[] {
  if (!hasMatcher(source) || !isPosted(activity) || possible.length === 0) return possible;
  const labels = { ...labelsOf(causeOf(activity, false), source.name), ...as };
  const destinations = routerOf(source, () => gitRouting(source)).destinationsOf(labels);
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms }) => rooms);
}

function reviewReason(activity: ForgeActivity, rooms: string[], source: GitSource): string | undefined {
  const forReview = activity.cameWithReview ? roomsFor(activity.repository.name, ["review"], source) : undefined;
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
export function selectActivity(
  activity: ForgeActivity,
  source: GitSource,
  readTexts: TextReader,
): ActivityFacts | Ignored {
  const { repository, topic, people } = activity;
  if (activity.isConfidential && !source.confidential)
    return { ignored: 'This is confidential or internal, and the setting "confidential" is off.' };
  const rooms = roomsFor(repository.name, eventsOf(activity), source);
  // A request or an assignment comes with a change, which tells the same of its topic. Any run may be a card's check.
  const tellsOfTopic = topic ? !people : activity.kind === "run" && hasCards(source);
  if ("ignored" in rooms && !(tellsOfTopic && wantsActivity(repository.name, source))) return rooms;
  const { activity: short, logins } = readTexts(activity);
  if ("ignored" in rooms) return { activity: short, logins, rooms: [], unwanted: rooms.ignored };
  const ofReview = logins.mentioned.length > 0 ? undefined : reviewReason(activity, rooms, source);
  return { activity: short, logins, rooms, unwanted: ignoredUser(activity.actor, source) ?? ofReview };
}

function filterReason({ kind, action, topic, branch }: ForgeActivity, source: GitSource): string | undefined {
  if (topic?.isDraft && !source.drafts && action !== "merged") return 'The setting "drafts" leaves out drafts.';
  if (topic?.labels && !hasWantedLabels(topic.labels, source))
    return `The setting "labels" leaves out number ${topic.number}.`;
  if (kind === "deployment" && branch && isNamedTag(branch, source)) return undefined;
  const branches = [topic?.target, branch].filter((name) => name !== undefined);
  if (branches[0] && !branches.some((name) => isWantedBranch(name, source)))
    return `The setting "branches" leaves out ${quoted(branches[0])}.`;
  return undefined;
}

function isWantedRun({ action }: ForgeActivity, followsFailure: boolean, { runs }: GitSource): boolean {
  return runs === "all" || action === "failed" || (runs === "changes" && action === "succeeded" && followsFailure);
}

const nothing = (ignored: string): Plan => ({ causes: [], ignored });

/** Leaves those of a whole list who are new on it. Whoever adds themselves as a reviewer has asked nobody. */
async function withNewlyNamed(facts: ActivityFacts, memory: SourceMemory): Promise<ActivityFacts> {
  const { activity, logins } = facts;
  if (!activity.wholeList) return facts;
  const places = (await newlyNamed(activity, logins.people, memory)).filter(
    (place) => activity.kind === "assignment" || logins.people[place] !== logins.actor,
  );
  const onlyNew = <Item>(all: Item[] = []): Item[] => all.filter((_item, place) => places.includes(place));
  return {
    ...facts,
    activity: { ...activity, action: places.length > 0 ? "created" : "other", people: onlyNew(activity.people) },
    logins: { ...logins, people: onlyNew(logins.people) },
  };
}

/** Notes a hook of a review or a run. True if another of its hooks tells the same. */
async function isToldByAnother(facts: ActivityFacts, source: GitSource, memory: SourceMemory): Promise<boolean> {
  const { activity, unwanted } = facts;
  const { runPage, isStatus } = activity;
  const isWanted = isPosted(activity) && !unwanted;
  const isToldIn = async (group: ForgeActivity["group"], rooms: () => string[]): Promise<boolean> =>
    !!group && (group.isWhole || isWanted) && isToldByGroup({ ...activity, group }, rooms(), memory);
  const byGroup = await isToldIn(activity.group, () => matchedRooms(activity, facts.rooms, source));
  if (!runPage || facts.rooms.length === 0 || !joinsRuns(activity.repository.name, source)) return byGroup;
  // A workflow's run stands for its statuses even if a route sends it to other rooms.
  return (await isToldIn({ id: runPage, isWhole: !isStatus }, () => [])) || byGroup;
}

/** The rules from an activity to its cause, for every forge. */
async function announceActivity(given: ActivityFacts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  const named = await withNewlyNamed(given, memory);
  const activity = await withKnownTopic(await withKnownCommit(named.activity, source, memory), memory);
  const facts = { ...named, activity, unwanted: named.unwanted ?? filterReason(activity, source) };
  // A run is the same run whether or not its pull request was known when it first came.
  const step = activity.kind === "run" ? named.activity : activity;
  const isReplay = activity.action !== "other" && !(await isNews(step, !facts.unwanted, memory));
  if (isReplay) return nothing(facts.unwanted ?? "This action has been announced already.");
  await notePull(activity, facts.logins.actor, source, memory);
  const isTold = await isToldByAnother(facts, source, memory);
  const plan = await planOfNews(facts, isTold, source, memory);
  // A card shows a workflow's run, and not also the statuses of its jobs.
  return isTold && activity.isStatus ? plan : withCards(plan, activity, source, memory);
}

async function planOfNews(
  facts: ActivityFacts,
  isTold: boolean,
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  const { activity, logins, unwanted } = facts;
  const { kind, action, group } = activity;
  if (unwanted) return nothing(unwanted);
  if (!isPosted(activity)) return nothing(`This change to the ${kind.replace("_", " ")} is not one that is announced.`);
  // A review comes without the text of its comments, so a comment that may ring someone is posted beside it.
  if (isTold && !(kind === "comment" && logins.mentioned.length > 0))
    return nothing(`Another hook of the same ${kind === "run" ? "run" : "review"} announces this.`);
  const followsFailure = (kind === "run" || kind === "deployment") && (await wasFailing(activity, memory));
  if (kind === "run" && !isWantedRun(activity, followsFailure, source))
    return nothing(
      `The setting "runs" leaves out this run, which ${action === "cancelled" ? "was cancelled" : action}.`,
    );
  const cause = causeOf(activity, followsFailure);
  if (notifiesInvolved(source))
    cause.involves =
      kind === "run" && action === "failed"
        ? involvedInFailure(activity, logins, await pusherOf(activity, memory))
        : involvedIn(activity, logins, kind === "review" || (kind === "comment" && !!group && !isTold));
  return { causes: [cause] };
}

/** For all that one hook tells. If nothing is posted, the reason is that of the first activity that could have been. */
export async function announceActivities(
  all: (ActivityFacts | Ignored)[],
  source: GitSource,
  memory: SourceMemory,
): Promise<Plan> {
  const plans: Plan[] = [];
  for (const facts of all)
    plans.push("ignored" in facts ? nothing(facts.ignored) : await announceActivity(facts, source, memory));
  const telling = all.findIndex((facts) => "ignored" in facts || facts.activity.action !== "other");
  return { causes: plans.flatMap(({ causes }) => causes), ignored: (plans[telling] ?? plans[0])?.ignored };
}
