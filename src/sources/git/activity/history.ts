import { randomUUID } from "node:crypto";
import { hashOf } from "../../../basics/hash.ts";
import { DAY_MS, HOUR_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import { GIT_MEMORY_MS } from "../replays.ts";
import type { ForgeActivity, Topic } from "./model.ts";

const STEPS_REMEMBERED = 30;
/** Comments and runs are many, and forges keep their deliveries for less than this. */
const SHORT_MEMORY_MS = 90 * DAY_MS;
/** Gitea names no version of a wiki page, so only time tells a replay from a second edit with the same comment. */
const SAME_EDIT_MS = HOUR_MS;

export function keyOf(name: string, { repository }: ForgeActivity, ...parts: unknown[]): string {
  return `${name} ${hashOf(JSON.stringify([repository.url ?? repository.name, ...parts]))}`;
}

export function isBefore(time: number | undefined, other: number | undefined): boolean {
  return time !== undefined && other !== undefined && time < other;
}

type KnownTopic = Pick<Topic, "title" | "labels" | "isDraft" | "target" | "head" | "author"> & { time?: number };

function meaningOfEdit(topic: Topic, known: KnownTopic): ForgeActivity["action"] {
  if (known.isDraft && topic.isDraft === false) return "ready";
  return known.head && topic.head && known.head !== topic.head ? "updated" : "other";
}

/** Notes what a hook says of its topic, and fills in from earlier hooks what it leaves out. */
export async function withKnownTopic(activity: ForgeActivity, memory: SourceMemory): Promise<ForgeActivity> {
  const { topic, kind, time } = activity;
  if (!topic) return activity;
  const key = keyOf("topic", activity, topic.type, topic.number);
  const known = (await memory.get<KnownTopic>(key)) ?? {};
  const { title = known.title, labels = known.labels, isDraft = known.isDraft, target = known.target } = topic;
  const author = topic.author?.length ? topic.author.slice(0, 1) : known.author;
  const isOwnHook = kind === topic.type;
  const isLate = isBefore(time, known.time);
  if (!isLate && kind !== "run") {
    const fresh = { title, labels, isDraft, target, author, head: topic.head ?? known.head };
    // A comment may show new commits or the end of a draft before the hook that is about them.
    const kept = isOwnHook ? { time } : { head: known.head ?? fresh.head, isDraft: known.isDraft ?? isDraft };
    await memory.set(key, { ...known, ...fresh, ...kept }, GIT_MEMORY_MS);
  }
  const action =
    activity.action !== "perhaps_updated" ? activity.action : isLate ? "other" : meaningOfEdit(topic, known);
  // Notes the return to a draft. Else a second "ready" in the same second would look like a replay of the first.
  if (isOwnHook && !isLate && topic.isDraft && known.isDraft === false)
    await noteStep({ key: keyOf("ready", activity, topic.number), state: "draft", time }, false, memory);
  return { ...activity, action, topic: { ...topic, title, labels, isDraft, target, author } };
}

interface Steps {
  seen: string[];
  state: string;
  time?: number;
}

/** A change of state of something that is followed under `key`. */
type Step = Pick<ForgeActivity, "occasion" | "time" | "mayBeEdit"> & { key: string; state: string; keepMs?: number };

/** False for a redelivered step. A real repeat, such as closing again after a reopening, counts unless it arrives late. */
async function noteStep(
  { key, state, occasion, time, mayBeEdit, keepMs = SHORT_MEMORY_MS }: Step,
  isWanted: boolean,
  memory: SourceMemory,
): Promise<boolean> {
  const steps = await memory.get<Steps>(key);
  const step = hashOf(`${state} ${occasion}`).slice(0, 16);
  const isLate = isBefore(time, steps?.time);
  if (mayBeEdit && steps?.seen.length) return false;
  if (steps?.seen.includes(step) && (steps.state === state || isLate)) return false;
  // What a setting left out can be sent again once the setting is changed.
  const seen = (steps?.seen ?? []).concat(isWanted ? step : []).slice(-STEPS_REMEMBERED);
  await memory.set(key, isLate ? { ...steps, seen } : { seen, state, time }, keepMs);
  return true;
}

function stepOf(activity: ForgeActivity): Step {
  const { kind, action, topic, id, url, title, text, actor, people, occasion, time, mayBeEdit } = activity;
  const [number, head] = [topic?.number, topic?.head];
  const step = { state: action, occasion, time, mayBeEdit };
  if (action === "opened" || action === "merged") return { key: keyOf(action, activity, kind, number), state: action };
  if (action === "ready") return { ...step, key: keyOf(action, activity, number) };
  // Gogs tells neither the new commit nor the time, so there each push counts.
  if (action === "updated")
    return { ...step, key: keyOf(action, activity, number), state: head ?? occasion ?? randomUUID() };
  if (kind === "pull_request" || kind === "issue") return { ...step, key: keyOf("state", activity, kind, number) };
  if (people) return { ...step, key: keyOf(kind, activity, topic?.type, number, people) };
  if (kind === "wiki" && action === "edited" && !id)
    return { ...step, key: keyOf(kind, activity, url, text, actor), keepMs: SAME_EDIT_MS };
  if (kind === "review" && !id)
    return { ...step, key: keyOf(kind, activity, number, actor), state: hashOf(`${action} ${head} ${text}`) };
  return { ...step, key: keyOf(kind, activity, number, id ? [id, url] : [url, title, text, actor, time]) };
}

/** Notes an action. False for a replay, which may come under a new delivery id. */
export function isNews(activity: ForgeActivity, isWanted: boolean, memory: SourceMemory): Promise<boolean> {
  return noteStep(stepOf(activity), isWanted, memory);
}

interface Group {
  /** The hook for the whole has come, or will: a run announces its start. */
  hasWhole?: boolean;
  /** The actions of the parts that were posted in its place. */
  parts?: string[];
}

/** Notes a hook of a group. True if the rooms have had, or will have, the same news from another of its hooks. */
export async function isToldByGroup(activity: ForgeActivity, rooms: string[], memory: SourceMemory): Promise<boolean> {
  const { group, kind, action, text } = activity;
  if (!group) return false;
  const key = keyOf("group", activity, group.id, rooms.toSorted());
  const { hasWhole, parts = [] } = (await memory.get<Group>(key)) ?? {};
  if (group.isWhole) {
    await memory.set(key, { hasWhole: true }, SHORT_MEMORY_MS);
    // A verdict or a summary is never lost to a comment that overtook it.
    return kind === "review" ? parts.length > 0 && action === "commented" && !text : parts.includes(action);
  }
  if (hasWhole || (kind === "comment" && parts.length > 0)) return true;
  await memory.set(key, { parts: [...new Set([...parts, action])] }, SHORT_MEMORY_MS);
  return false;
}

/** Notes a result. True if the workflow was failing on that branch until now, or the last deployment there failed. */
export async function wasFailing(run: ForgeActivity, memory: SourceMemory): Promise<boolean> {
  const key =
    run.kind === "deployment"
      ? keyOf("environment", run, run.environment)
      : keyOf("workflow", run, run.workflow, run.branch ?? run.topic?.number);
  const last = await memory.get<{ hasFailed: boolean; time?: number }>(key);
  if (isBefore(run.time, last?.time)) return run.action === "failed" && last?.hasFailed === true;
  if (run.action !== "cancelled")
    await memory.set(key, { hasFailed: run.action === "failed", time: run.time }, GIT_MEMORY_MS);
  return last?.hasFailed === true;
}
