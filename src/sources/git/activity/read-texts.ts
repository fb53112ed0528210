import type { GitSource } from "../settings.ts";
import { type LoginOf, type Logins, notifiesInvolved } from "./involved.ts";
import { mentionsIn } from "./mentions.ts";
import { type ForgeActivity, isPosted } from "./model.ts";
import type { TextReader } from "./rules.ts";
import { shortenActivity } from "./shorten.ts";

/** Takes the activity before its names and its text are shortened. */
function loginsOf(activity: ForgeActivity, loginOf: LoginOf, source: GitSource): Logins {
  const { kind, action, actor, topic, people = [], text } = activity;
  // Release notes and commit messages name people without addressing them.
  const isSaid = isPosted(activity) && (kind === "comment" || kind === "review" || action === "opened");
  return {
    actor: loginOf(actor),
    author: topic?.author && loginOf(topic.author),
    people: people.map((account) => loginOf(account) ?? ""),
    mentioned: text && isSaid && notifiesInvolved(source) ? mentionsIn(text) : [],
  };
}

export function textReaderFor(source: GitSource, loginOf: LoginOf): TextReader {
  return (activity) => ({ activity: shortenActivity(activity, source), logins: loginsOf(activity, loginOf, source) });
}
