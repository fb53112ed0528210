import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { ignoredEvent, objectId, parseRef, personAt, refChange, repositoryOf, secondsAt, TEST } from "../fields.ts";
import type { Forge, ListedCommit, RefChange } from "../forge.ts";
import { LONGEST_NAME, sharedCommitCounter, withinRefLimit } from "../limits.ts";
import { basicAuthentication } from "../proofs.ts";
import { accountOf, azureDevOpsActivities } from "./azure-devops-activity.ts";

const NO_SUBSCRIPTION = "00000000-0000-0000-0000-000000000000";

/** The Test button sends events of Microsoft's made-up company. */
function isTest(payload: Json, url: string | undefined): boolean {
  return textAt(payload, "subscriptionId") === NO_SUBSCRIPTION && /fabrikam/i.test(url ?? "");
}

function commitOf(commit: Json): ListedCommit[] {
  const id = textAt(commit, "commitId");
  if (!id) return [];
  const [author, committer] = ["author", "committer"].map((role) => personAt(at(commit, role), ["name"]));
  return [
    {
      id,
      author,
      committer,
      message: textAt(commit, "comment"),
      timestamp: secondsAt(commit, "committer", "date") ?? secondsAt(commit, "author", "date"),
    },
  ];
}

function changesOf(resource: Json | undefined, url: string): RefChange[] {
  const listed = listAt(resource, "commits").flatMap(commitOf);
  const updates = withinRefLimit(listAt(resource, "refUpdates")).map((update) => ({
    ref: parseRef(textAt(update, "name")),
    from: textAt(update, "oldObjectId"),
    to: textAt(update, "newObjectId"),
  }));
  const tips = new Set(updates.filter(({ ref, to }) => ref?.type === "branch" && objectId(to)).map(({ to }) => to));

  // One list without parents serves all refs, newest first: a branch takes what lies between its tip and the next one's.
  const byTip = new Map<string | undefined, ListedCommit[]>();
  let current: ListedCommit[] = [];
  for (const commit of listed) {
    if (tips.has(commit.id) && !byTip.has(commit.id)) {
      current = [];
      byTip.set(commit.id, current);
    }
    current.push(commit);
  }
  const count = sharedCommitCounter();
  const commitsOf = (tip: string | undefined): ListedCommit[] => {
    const commits = tips.size === 1 ? listed : (byTip.get(tip) ?? []);
    count(commits.length);
    return commits.toReversed();
  };

  return updates.flatMap(({ ref, from, to }) =>
    refChange(ref, from, to, {
      // Commits that came with nothing but a tag end in the commit that it marks.
      after: ref?.type === "tag" && updates.length === 1 ? listed[0]?.id : undefined,
      commits: ref?.type === "branch" && objectId(to) ? commitsOf(to) : undefined,
      compareUrl: objectId(from) && `${url}/branchCompare?baseVersion=GC${from}&targetVersion=GC${to}`,
    }),
  );
}

export const azureDevOps: Forge = {
  name: "Azure DevOps",
  proof: "the password of the subscription's Basic authentication",
  recognises: (headers) => /^basic\s/i.test(headers.authorization ?? ""),
  secretIn: basicAuthentication,
  deliveryId: (_headers, payload) => textAt(payload, "id"),
  pusherAccount: (payload) => accountOf(at(payload, "resource", "pushedBy")),
  loginOf: (account) => account.at(-1),
  activities(payload) {
    const drafts = azureDevOpsActivities(textAt(payload, "eventType") ?? "", payload);
    return drafts.some((draft) => isTest(payload, draft.repository?.url ?? draft.url)) ? TEST : drafts;
  },
  parse(payload) {
    const event = textAt(payload, "eventType");
    if (event !== "git.push") return ignoredEvent(event);
    const resource = at(payload, "resource");
    const about = at(resource, "repository");
    if (!about) return { ignored: 'The event has no details. Set "Resource details to send" to All.' };
    const name = [textAt(about, "project", "name"), textAt(about, "name")].filter(Boolean).join("/");
    const repository = repositoryOf(name || undefined, textAt(about, "remoteUrl") ?? textAt(about, "url"), "commit");
    if (isTest(payload, repository.repository.url)) return TEST;
    // `uniqueName` can also be DOMAIN\user.
    const email = textAt(resource, "pushedBy", "uniqueName")
      ?.slice(0, LONGEST_NAME)
      .match(/^[^\\]+@[^\\]+$/)?.[0];
    const pusher = personAt({ name: textAt(resource, "pushedBy", "displayName"), email }, ["name"]);
    return { ...repository, pusher, changes: changesOf(resource, repository.repository.url) };
  },
};
