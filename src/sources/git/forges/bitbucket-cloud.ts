import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import type { Person } from "../../../protocol/types.ts";
import { ignoredEvent, personAt, repositoryOf, secondsAt } from "../fields.ts";
import type { Forge, ListedCommit, RefChange } from "../forge.ts";
import { withinRefLimit } from "../limits.ts";
import { hubSignature } from "../proofs.ts";
import { accountOf, bitbucketCloudActivities } from "./bitbucket-cloud-activity.ts";

const OWN_EVENT = /^(?:repo:push$|repo:commit_status_|pullrequest:|issue:)/;
const ACCOUNT_NAMES = ["display_name", "nickname", "username"];

/** `raw` is git's own "Name <address>". */
function personOf(person: Json | undefined): Person | undefined {
  const [name = "", email = ""] = (textAt(person, "raw") ?? "").split(/[<>]/, 2);
  return personAt({ name, account: personAt(at(person, "user"), ACCOUNT_NAMES)?.name, email }, ["name", "account"]);
}

function commitOf(commit: Json | undefined): ListedCommit[] {
  const id = textAt(commit, "hash");
  if (!id) return [];
  return [
    {
      id,
      message: textAt(commit, "message"),
      author: personOf(at(commit, "author")),
      committer: personOf(at(commit, "committer")),
      timestamp: secondsAt(commit, "date"),
    },
  ];
}

function changeOf(change: Json): RefChange[] {
  const [old, current] = [at(change, "old"), at(change, "new")];
  const name = textAt(current ?? old, "name");
  if (!name) return [];
  const [tip] = commitOf(at(current, "target"));
  return [
    {
      type: textAt(current ?? old, "type")?.endsWith("tag") ? "tag" : "branch",
      name,
      action: current ? (old ? "update" : "create") : "delete",
      before: textAt(old, "target", "hash"),
      after: tip?.id,
      tip,
      commits: listAt(change, "commits").flatMap(commitOf).reverse(),
      isCut: at(change, "truncated") === true,
      forced: at(change, "forced") === true,
      compareUrl: textAt(change, "links", "html", "href"),
    },
  ];
}

export const bitbucketCloud: Forge = {
  name: "Bitbucket Cloud",
  proof: "the webhook's Secret, which signs X-Hub-Signature",
  recognises: (headers) =>
    OWN_EVENT.test(headers["x-event-key"] ?? "") || ("x-event-key" in headers && "x-hook-uuid" in headers),
  verify: hubSignature,
  deliveryId: (headers) => headers["x-request-uuid"],
  pusherAccount: accountOf,
  activities: (payload, headers) => bitbucketCloudActivities(headers["x-event-key"], payload),
  parse(payload, headers) {
    if (headers["x-event-key"] !== "repo:push") return ignoredEvent(headers["x-event-key"]);
    return {
      ...repositoryOf(
        textAt(payload, "repository", "full_name"),
        textAt(payload, "repository", "links", "html", "href"),
        "commits",
      ),
      pusher: personAt(at(payload, "actor"), ACCOUNT_NAMES),
      changes: withinRefLimit(listAt(payload, "push", "changes")).flatMap(changeOf),
    };
  },
};
