import { at, type Json, textAt } from "../../basics/json.ts";
import { invalid, quoted } from "../../basics/refusal.ts";
import { withoutCredentials, withoutOrigin } from "../../basics/urls.ts";
import type { Ignored } from "../../causes/plan.ts";
import { parseIsoTime } from "../../input/time/iso-time.ts";
import type { Person } from "../../protocol/types.ts";
import type { ListedCommit, Push, Ref, RefChange } from "./forge.ts";
import { checkLength, LONGEST_ID } from "./limits.ts";

const LONGEST_TIME = 64;

export const TEST: Ignored = { ignored: "This is a test, and no push. The webhook works." };
export const PING: Ignored = { ignored: "This is a ping. The webhook works." };

export function ignoredEvent(event: string | undefined): Ignored {
  return { ignored: `The event ${quoted(event ?? "")} is not one that is announced.` };
}

/** Undefined for refs that are neither, such as notes and pull requests. */
export function parseRef(fullName: string | undefined): Ref | undefined {
  const [, folder, name] = /^refs\/(heads|tags)\/(.+)$/s.exec(fullName ?? "") ?? [];
  return name ? { type: folder === "heads" ? "branch" : "tag", name } : undefined;
}

/** Undefined for the all-zero id, which stands for "no commit". */
export function objectId(id: string | undefined): string | undefined {
  return id === undefined || /^0+$/.test(id) ? undefined : id;
}

/** The change of a ref from one id to another, as a list of one. The list is empty if no branch or tag moved. */
export function refChange(
  ref: Ref | undefined,
  from: string | undefined,
  to: string | undefined,
  details: Partial<RefChange> = {},
): RefChange[] {
  const [before, after] = [objectId(from), objectId(to)];
  for (const id of [from, to]) checkLength(id, "A commit's id", LONGEST_ID);
  if (!ref || (to === undefined && !details.after)) return [];
  if (to !== undefined && from === to) return [];
  if (to !== undefined && !after) return [{ ...ref, action: "delete", before }];
  const change: RefChange = { type: ref.type, name: ref.name, action: before ? "update" : "create", before };
  return [Object.assign(change, details, { after: details.after ?? after })];
}

export function personAt(value: Json | undefined, nameKeys: string[], emailKey = "email"): Person | undefined {
  const email = textAt(value, emailKey);
  const name = nameKeys.map((key) => textAt(value, key)?.trim()).find(Boolean) ?? email;
  return name === undefined ? undefined : { name, email };
}

export function secondsAt(value: Json | undefined, ...path: string[]): number | undefined {
  const time = at(value, ...path);
  const isText = typeof time === "string" && time.length <= LONGEST_TIME;
  const ms = isText ? parseIsoTime(time)?.instant : time;
  return typeof ms === "number" && ms > 0 && ms < 1e15 ? Math.floor(ms / 1000) : undefined;
}

export function countAt(value: Json | undefined, key: string): number | undefined {
  const count = at(value, key);
  return Number.isSafeInteger(count) ? (count as number) : undefined;
}

/** A commit in the form that GitHub, GitLab, Gitea and Gogs share. A list of one, or of none without an id. */
export function commonCommit(commit: Json | undefined): ListedCommit[] {
  const id = objectId(textAt(commit, "id"));
  if (!id) return [];
  const [author, committer] = ["author", "committer"].map((role) => personAt(at(commit, role), ["name", "username"]));
  return [
    {
      id,
      author,
      committer,
      message: textAt(commit, "message"),
      timestamp: secondsAt(commit, "timestamp"),
      isOld: at(commit, "distinct") === false,
    },
  ];
}

/** The repository of a push. `commitPath` leads from its web address to a commit's page. */
export function repositoryOf(
  name: string | undefined,
  address: string | undefined,
  commitPath: string,
): Pick<Push, "repository" | "commitUrlPattern"> {
  checkLength(name, "The repository's name");
  checkLength(address, "The repository's address");
  const url = address === undefined ? name : withoutCredentials(address);
  if (url === undefined)
    throw invalid("The payload names no repository. Send the forge's own webhook body, unchanged.");
  return {
    repository: { url, name: name ?? withoutOrigin(url) },
    commitUrlPattern: `${url.replace(/(?:\/browse)?\/?$/, "")}/${commitPath}/%H`,
  };
}

/** The repository in the form that GitHub, Gitea and Gogs share. */
export function commonRepository(payload: Json): Pick<Push, "repository" | "commitUrlPattern" | "pagesUrl"> {
  const about = at(payload, "repository");
  const { repository, commitUrlPattern } = repositoryOf(
    textAt(about, "full_name"),
    textAt(about, "html_url") ?? textAt(about, "url"),
    "commit",
  );
  return { repository, commitUrlPattern, pagesUrl: repository.url.replace(/\/$/, "") };
}

/** The ref of a `create` or `delete` event, whose name is short or full depending on the forge. */
export function refOfEvent(payload: Json): Ref | undefined {
  const [name, type] = [textAt(payload, "ref"), textAt(payload, "ref_type")];
  return parseRef(name) ?? (name && (type === "branch" || type === "tag") ? { type, name } : undefined);
}

export function deletionOfEvent(payload: Json): RefChange[] {
  const ref = refOfEvent(payload);
  return ref ? [{ ...ref, action: "delete" }] : [];
}

export const CREATE_FOLLOWED_BY_PUSH: Ignored = {
  ignored: "New branches and tags are announced from the push event, which this forge sends too.",
};
