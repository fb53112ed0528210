import type { Cause, Phrase } from "../../../causes/cause.ts";
import { type Activity, VOCABULARIES } from "../../../protocol/types.ts";
import { oneLine } from "../../../render/cut.ts";
import { pageOf } from "./fields.ts";
import type { PostedActivity, Topic } from "./model.ts";

const QUOTE_BYTES = 280;
/** What stands before and after the thing. */
const VERBS: Record<Activity["action"], [before: string, after?: string]> = {
  opened: ["opened"],
  reopened: ["reopened"],
  ready: ["marked", " as ready"],
  updated: ["pushed to"],
  merged: ["merged"],
  closed: ["closed"],
  created: ["commented on"],
  approved: ["approved"],
  changes_requested: ["requested changes to"],
  commented: ["reviewed"],
  published: ["published"],
  succeeded: ["succeeded"],
  failed: ["failed"],
  cancelled: ["was cancelled"],
  edited: ["edited"],
};

function nameOf({ type, sign, number, title }: Topic): string {
  const name = `${type === "issue" ? "issue" : "pull request"} ${sign ?? "#"}${number}`;
  return title ? `${name}: ${oneLine(title)}` : name;
}

function deed({ action, actor: [who], topic, title = "" }: PostedActivity, href: string): Phrase[] {
  const [before, after = ""] = VERBS[action];
  const label = topic ? nameOf(topic) : `release ${oneLine(title)}`;
  return [`${who || "Someone"} ${before} `, { label, href }, after];
}

function result(run: PostedActivity, href: string, isRecovery: boolean): Phrase[] {
  const { action, actor, topic, title = "A run", branch, commit } = run;
  const phrases: Phrase[] = [{ label: oneLine(title), href }, ` ${VERBS[action][0]}${isRecovery ? " again" : ""}`];
  if (topic) phrases.push(" for ", { label: nameOf(topic), href: topic.url });
  else if (branch) phrases.push(" on ", { code: oneLine(branch) });
  if (commit) phrases.push(" at ", { code: oneLine(commit.slice(0, 7)) });
  return actor[0] ? [...phrases, ` — ${actor[0]}`] : phrases;
}

/** The runs of a workflow on a branch are about one thing, so that a recovery can follow up its failure. */
function aboutOf({ kind, topic, repository, workflow = "", branch = "" }: PostedActivity, url: string): string {
  if (topic) return topic.url;
  return kind === "run" ? pageOf(repository, `#${new URLSearchParams({ workflow, branch })}`) : url;
}

/** `wasFailing` is for a run: whether its workflow's last result was a failure. */
export function activityCause(activity: PostedActivity, wasFailing: boolean): Cause {
  const { kind, action, repository, topic, text, time } = activity;
  const url = activity.url ?? topic?.url ?? pageOf(repository, "");
  const actor = activity.actor[0] || undefined;
  const sentence = kind === "run" ? result(activity, url, wasFailing && action === "succeeded") : deed(activity, url);
  const quote = text ? [{ quote: oneLine(text, QUOTE_BYTES) }] : [];
  const described = Object.entries({
    title: kind === "run" || kind === "release" ? activity.title : topic?.title,
    creator: actor,
    date: time === undefined ? undefined : new Date(time * 1000).toISOString().replace(".000", ""),
    description: text,
    source: repository.url,
  }).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return {
    kind: "notice",
    labels: { repository: repository.name },
    phrases: ["[", { strong: oneLine(repository.name) }, "] ", ...sentence, ...quote],
    properties: { rdf: { "@id": url, [VOCABULARIES.dublinCore]: Object.fromEntries(described) } },
    // An opening is not marked as first: a run or a comment may have overtaken it, and begun the thread.
    isFirst: topic ? undefined : !wasFailing,
    origin: {
      about: aboutOf(activity, url),
      urgent: action === "failed" || undefined,
      activity: {
        kind,
        action,
        actor: actor ?? "unknown",
        number: topic?.number,
        branch: kind === "run" ? activity.branch : topic?.target,
        commit: activity.commit ?? topic?.head,
        labels: topic?.labels?.length ? topic.labels : undefined,
      },
    },
  };
}
