import type { Cause, ContentCause, Phrase } from "../../../causes/cause.ts";
import { type Activity, VOCABULARIES } from "../../../protocol/types.ts";
import { oneLine } from "../../../render/cut.ts";
import { wordPhrases } from "../../../render/render.ts";
import { withoutRoomPing } from "../../../render/rung.ts";
import type { Words } from "../../../render/words.ts";
import { pageOf } from "./fields.ts";
import type { PostedActivity, Topic } from "./model.ts";
import type { Quoting } from "./shorten.ts";

type Wording = [icon: string, before: string, after?: string];

/** An action's icon, and the words before and after the thing. */
export const ACTIONS: Record<Activity["action"], Wording> = {
  opened: ["🟢", "opened"],
  reopened: ["🔄", "reopened"],
  ready: ["🟢", "marked", " as ready"],
  updated: ["🔨", "pushed to"],
  merged: ["🟣", "merged"],
  closed: ["🔴", "closed"],
  created: ["💬", "commented on"],
  approved: ["👍", "approved"],
  changes_requested: ["✋", "requested changes to"],
  commented: ["🔍", "reviewed"],
  published: ["📦", "published"],
  succeeded: ["✅", "succeeded"],
  failed: ["❌", "failed"],
  cancelled: ["🚫", "was cancelled"],
  edited: ["📖", "edited"],
};

export const DRAFT_ICON = "📝";

const namesOf = ({ people = [] }: PostedActivity): string[] => people.flatMap(([name]) => name || []);

export function listed(names: string[]): string {
  return names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1)}` : (names[0] ?? "someone");
}

export function wordingOf(activity: PostedActivity): Wording {
  const { kind, action, actor, topic } = activity;
  const names = namesOf(activity);
  if (kind === "review_request") return ["👀", `asked ${listed(names)} to review`];
  if (kind === "assignment")
    return ["👤", names.length === 1 && names[0] === actor[0] ? "took on" : `assigned ${listed(names)} to`];
  if (kind === "wiki") return ["📖", action];
  if (kind === "deployment" && action === "succeeded") return ["🚀", action];
  if (action === "opened" && topic?.isDraft) return [DRAFT_ICON, "opened", " as a draft"];
  return ACTIONS[action];
}

export function nameOf({ type, sign, number, title }: Topic): string {
  const name = `${type === "issue" ? "issue" : "pull request"} ${sign ?? "#"}${number}`;
  return title ? `${name}: ${oneLine(title)}` : name;
}

function deed(activity: PostedActivity, href: string): Phrase[] {
  const { kind, actor, topic, title = "" } = activity;
  const [, before, after = ""] = wordingOf(activity);
  const label = topic ? nameOf(topic) : oneLine(`${kind === "wiki" ? "wiki page" : "release"} ${title}`);
  return [`${actor[0] || "Someone"} ${before} `, { label, href }, after];
}

function result(run: PostedActivity, href: string, isRecovery: boolean): Phrase[] {
  const { kind, action, actor, topic, title = "A run", environment, branch, commit } = run;
  const label = oneLine(kind === "run" ? title : `Deployment${environment ? ` to ${environment}` : ""}`);
  const phrases: Phrase[] = [{ label, href }, ` ${ACTIONS[action][1]}${isRecovery ? " again" : ""}`];
  if (topic) phrases.push(" for ", { label: nameOf(topic), href: topic.url });
  else if (branch) phrases.push(" on ", { code: oneLine(branch) });
  if (commit) phrases.push(" at ", { code: oneLine(commit.slice(0, 7)) });
  return actor[0] ? [...phrases, ` — ${actor[0]}`] : phrases;
}

/**
 * The runs of a workflow on a branch are about one thing, so that a recovery can follow up its failure. So are the
 * deployments to an environment.
 */
function aboutOf(activity: PostedActivity, url: string): string {
  const { kind, topic, repository, workflow = "", branch = "", environment = "", title = "" } = activity;
  const named = (parts: Record<string, string>): string => pageOf(repository, `#${new URLSearchParams(parts)}`);
  if (topic) return topic.url;
  if (kind === "run") return named({ workflow, branch });
  if (kind === "deployment") return named({ environment });
  return kind === "wiki" && !activity.url ? named({ wiki: title }) : url;
}

/** A message about a repository: an icon, the repository's name, the sentence, and a quote. */
export function messageAbout(
  icon: string,
  repository: string,
  sentence: Phrase[],
  quote?: Words,
): ContentCause["content"] {
  const content = wordPhrases([`${icon} [`, { strong: oneLine(repository) }, "] ", ...sentence]).build();
  // Each quoted line is marked, so that none passes for a message of its own.
  const body = quote ? `${content.body}\n${quote.text.replace(/^/gm, "> ")}` : content.body;
  return {
    ...content,
    body: withoutRoomPing(body),
    formatted_body: `${content.formatted_body}${quote ? `<blockquote>${quote.html}</blockquote>` : ""}`,
  };
}

/** `wasFailing` is for a run or a deployment: whether the last result of its workflow or environment was a failure. */
export function activityCause(activity: PostedActivity & Quoting, wasFailing: boolean): Cause {
  const { kind, action, repository, topic, text, time } = activity;
  const url = activity.url ?? topic?.url ?? pageOf(repository, "");
  const actor = activity.actor[0] || undefined;
  const isResult = kind === "run" || kind === "deployment";
  const sentence = isResult ? result(activity, url, wasFailing && action === "succeeded") : deed(activity, url);
  const described = Object.entries({
    title: isResult || !topic ? (activity.title ?? activity.environment) : topic.title,
    creator: actor,
    date: time === undefined ? undefined : new Date(time * 1000).toISOString().replace(".000", ""),
    description: text,
    source: repository.url,
  }).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return {
    kind: "content",
    labels: { repository: repository.name },
    content: messageAbout(wordingOf(activity)[0], repository.name, sentence, activity.quote),
    properties: { rdf: { "@id": url, [VOCABULARIES.dublinCore]: Object.fromEntries(described) } },
    // An opening is not marked as first: a run or a comment may have overtaken it, and begun the thread.
    isFirst: topic || action === "edited" ? undefined : !wasFailing,
    origin: {
      about: aboutOf(activity, url),
      urgent: action === "failed" || undefined,
      activity: {
        kind,
        action,
        actor: actor ?? "unknown",
        number: topic?.number,
        branch: isResult ? activity.branch : topic?.target,
        commit: activity.commit ?? topic?.head,
        labels: topic?.labels?.length ? topic.labels : undefined,
        people: activity.people && namesOf(activity),
        environment: activity.environment,
      },
    },
  };
}
