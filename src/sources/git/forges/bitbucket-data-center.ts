import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import type { Person } from "../../../protocol/types.ts";
import { ignoredEvent, objectId, PING, parseRef, personAt, refChange, repositoryOf, secondsAt } from "../fields.ts";
import type { Forge, ListedCommit, RefChange } from "../forge.ts";
import { sharedCommitCounter, withinRefLimit } from "../limits.ts";
import { basicAuthentication, hubSignature } from "../proofs.ts";
import { accountOf, bitbucketDataCenterActivities } from "./bitbucket-data-center-activity.ts";

const MOST_COMMITS_LISTED = 5;

type LinkedCommit = ListedCommit & { parents: (string | undefined)[] };

function personOf(person: Json | undefined): Person | undefined {
  return personAt(person, ["displayName", "name"], "emailAddress");
}

function commitOf(commit: Json | undefined): LinkedCommit[] {
  const id = textAt(commit, "id");
  if (!id) return [];
  return [
    {
      id,
      message: textAt(commit, "message"),
      author: personOf(at(commit, "author")),
      committer: personOf(at(commit, "committer")),
      timestamp: secondsAt(commit, "committerTimestamp") ?? secondsAt(commit, "authorTimestamp"),
      parents: listAt(commit, "parents").map((parent) => textAt(parent, "id")),
    },
  ];
}

/** One list serves all refs of a request. This gives a way to find what a tip leads to in it, newest first. */
function ancestry(listed: LinkedCommit[]): (tip: string | undefined) => LinkedCommit[] {
  const places = new Map<string | undefined, number>(listed.map(({ id }, place) => [id, place]));
  const count = sharedCommitCounter();
  return (tip) => {
    const found: number[] = [];
    const reached = new Set([tip]);
    for (const id of reached) {
      const place = places.get(id);
      if (place === undefined) continue;
      found.push(place);
      const { parents } = listed[place] as LinkedCommit;
      count(Math.max(1, parents.length));
      for (const parent of parents) reached.add(parent);
    }
    return found.sort((a, b) => a - b).map((place) => listed[place] as LinkedCommit);
  };
}

function changesOf(payload: Json, webUrl: string): RefChange[] {
  const listed = listAt(payload, "commits").flatMap(commitOf);
  const [toCommit] = commitOf(at(payload, "toCommit"));
  const changes = withinRefLimit(listAt(payload, "changes"));
  const commitsBehind = ancestry(listed);
  const isToCommitOfABranch = changes.some((change) => textAt(change, "toHash") === toCommit?.id);
  return changes.flatMap((change, index) => {
    const ref = parseRef(textAt(change, "ref", "id") ?? textAt(change, "refId"));
    const [from, to] = [textAt(change, "fromHash"), textAt(change, "toHash")];
    const hasCommits = ref?.type === "branch" && objectId(to) !== undefined;
    const old = new Set(hasCommits ? commitsBehind(from) : []);
    const own = changes.length === 1 ? listed : commitsBehind(hasCommits ? to : undefined);
    const commits = own.filter((commit) => !old.has(commit));
    const lastParents = commits.at(-1)?.parents ?? [];
    const followsStart = commits.some(({ parents }) => parents.includes(from));
    const reachesStart = lastParents.length === 0 || followsStart;
    return refChange(ref, from, to, {
      // `toCommit` is the commit of the first change only.
      after: ref?.type === "tag" && index === 0 && !isToCommitOfABranch ? toCommit?.id : undefined,
      commits: commits.toReversed(),
      tip: toCommit?.id === to ? toCommit : undefined,
      isCut: listed.length >= MOST_COMMITS_LISTED && old.size === 0 && !reachesStart,
      mayListOld: !followsStart,
      compareUrl: `${webUrl}/commits?until=${to}${objectId(from) ? `&since=${from}` : ""}`,
    });
  });
}

export const bitbucketDataCenter: Forge = {
  name: "Bitbucket Data Center",
  proof: "the webhook's Secret, or the password of its Basic authentication",
  recognises: (headers) => "x-event-key" in headers,
  secretIn: basicAuthentication,
  verify: hubSignature,
  isUnsignedPing: (headers) =>
    headers["x-event-key"] === "diagnostics:ping" && !headers["x-hub-signature"] && !headers.authorization,
  deliveryId: (headers) => headers["x-request-id"],
  pusherAccount: accountOf,
  activities: (payload, headers) => bitbucketDataCenterActivities(headers["x-event-key"], payload),
  parse(payload, headers) {
    const event = headers["x-event-key"];
    if (event === "diagnostics:ping") return PING;
    if (event !== "repo:refs_changed") return ignoredEvent(event);
    const about = at(payload, "repository");
    const name = [textAt(about, "project", "key"), textAt(about, "slug") ?? textAt(about, "name")]
      .filter(Boolean)
      .join("/");
    const repository = repositoryOf(name || undefined, textAt(about, "links", "self", 0, "href"), "commits");
    const webUrl = repository.repository.url.replace(/\/browse$/, "");
    return { ...repository, pusher: personOf(at(payload, "actor")), changes: changesOf(payload, webUrl) };
  },
};
