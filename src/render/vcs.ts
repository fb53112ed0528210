import type { CommitCause, RefCause } from "../causes/cause.ts";
import type { OriginDetails } from "../protocol/types.ts";
import { oneLine } from "./cut.ts";
import { type MessageBuilder, message } from "./message.ts";
import { numberPagesOf, withNumberLinks } from "./number-links.ts";

const SHORT_ID_LENGTH = 7;

export function wordCommit(cause: CommitCause, origin: OriginDetails): MessageBuilder {
  const { vcs, repositoryName } = cause;
  const words = message().text("[").bold(oneLine(repositoryName));
  if (vcs.branch) words.text(":").text(oneLine(vcs.branch));
  wordCommitLine(cause, origin, words.text("] "));
  return origin.forced ? words.text(" ").italic("(forced)") : words;
}

/** Without what a push's heading says: the repository, the branch, and that it was forced. */
export function wordCommitLine(
  { vcs, url, movedTo }: CommitCause,
  origin: OriginDetails,
  words = message(),
): MessageBuilder {
  const shortId = vcs.id.slice(0, SHORT_ID_LENGTH);
  if (movedTo) words.text(`Moved ${movedTo === "back" ? "back " : ""}to `);
  words.link(shortId, url, shortId);
  if (vcs.message) {
    for (const { text, href } of withNumberLinks(` ${oneLine(vcs.message)}`, numberPagesOf(vcs.repository, url)))
      words.link(text, href, text);
  }
  return words.text(` — ${origin.author_is_pusher ? "pushed by " : ""}${oneLine(vcs.author.name)}`);
}

export function wordRef({ vcs, repositoryName, url, pusher, moved }: RefCause): MessageBuilder {
  const words = message().text("[").bold(oneLine(repositoryName));
  words.text(`] ${moved ? "Moved" : "New"} ${vcs.type === "tag" ? "tag" : "branch"} `).code(oneLine(vcs.name));
  const shortId = vcs.id?.slice(0, SHORT_ID_LENGTH);
  if (shortId) words.text(moved ? " to " : " at ").link(shortId, url, shortId);
  return pusher ? words.text(` — ${oneLine(pusher)}`) : words;
}
