import { at, type Json, textAt } from "../../../basics/json.ts";
import { webUrl, withoutOrigin } from "../../../basics/urls.ts";
import type { Ignored } from "../../../causes/plan.ts";
import { LONGEST_ID, LONGEST_NAME } from "../limits.ts";
import type { Account, ForgeActivity, Repository, Topic } from "./model.ts";

const MOST_LABELS = 100;
const MOST_PEOPLE = 20;

/** An activity as far as a payload fills it. */
export type Draft = Omit<ForgeActivity, "repository"> & { repository: Repository | undefined };
export type Actions = Record<string, ForgeActivity["action"]>;

export function actionIn(actions: Actions, name: string | undefined): ForgeActivity["action"] {
  return (at(actions, name ?? "") as ForgeActivity["action"] | undefined) ?? "other";
}

/** A name, such as a branch's. A cut name is of no use, so one that is too long counts as missing. */
export function nameAt(value: Json | undefined, ...path: (string | number)[]): string | undefined {
  const name = textAt(value, ...path);
  return name && name.length <= LONGEST_NAME ? name.toWellFormed() : undefined;
}

/** An id or a time stamp, whether it is a number or text. */
export function idAt(value: Json | undefined, ...path: string[]): string | undefined {
  const id = at(value, ...path);
  return typeof id === "number" || (typeof id === "string" && id !== "" && id.length <= LONGEST_ID)
    ? String(id)
    : undefined;
}

export function urlAt(value: Json | undefined, ...path: (string | number)[]): string | undefined {
  const url = webUrl(nameAt(value, ...path));
  return url && url.length <= 2 * LONGEST_NAME ? url : undefined;
}

export function flagAt(value: Json | undefined, ...path: string[]): boolean | undefined {
  const flag = at(value, ...path);
  return typeof flag === "boolean" ? flag : undefined;
}

const STATES: Record<string, Topic["state"]> = {
  open: "open",
  opened: "open",
  active: "open",
  merged: "merged",
  completed: "merged",
  closed: "closed",
  declined: "closed",
  abandoned: "closed",
};

/** How a pull request or an issue stands, from any forge's word for it. */
export function stateNamed(name: string | undefined): Topic["state"] {
  return at(STATES, name?.toLowerCase() ?? "") as Topic["state"];
}

export function accountAt(value: Json | undefined, keys: string[]): Account {
  return keys.flatMap((key) => nameAt(value, key)?.trim() || []);
}

export function labelsIn(list: Json | undefined, key: string): string[] | undefined {
  return Array.isArray(list) ? list.slice(0, MOST_LABELS).flatMap((label) => nameAt(label, key) ?? []) : undefined;
}

export function repositoryAt(name: string | undefined, url: string | undefined): Repository | undefined {
  const known = name || (url && withoutOrigin(url));
  return known ? { name: known, url: url?.replace(/(?:\/browse)?\/?$/, "") } : undefined;
}

/** The address of a repository's page. If the repository's address is unknown, the result is only an id, not a link. */
export function pageOf(repository: Repository | undefined, path: string): string {
  return `${repository?.url ?? encodeURI(repository?.name ?? "")}/${path}`;
}

/** Undefined without a number. `folder` is what the number follows, for payloads without the topic's address. */
export function topicOf(
  id: string | undefined,
  folder: string,
  details: Omit<Topic, "number" | "url"> & { url?: string },
): Topic | undefined {
  const number = Number(id);
  if (!Number.isSafeInteger(number) || number < 0) return undefined;
  return { ...details, number, url: details.url ?? `${folder}/${number}` };
}

export function checked(draft: Draft): ForgeActivity | Ignored {
  const { repository, kind, topic, title } = draft;
  if (!repository) return { ignored: "The payload names no repository." };
  if (kind === "release" && !title) return { ignored: "The payload names no release." };
  if (kind === "wiki" && !title) return { ignored: "The payload names no wiki page." };
  if (!topic && !["release", "wiki", "run", "deployment"].includes(kind))
    return { ignored: "The payload names no pull request or issue." };
  return { ...draft, repository };
}

/** The request for review or the assignment that comes with a change. The list is empty if there is nothing to tell or note. */
export function naming<Change extends Details>(
  kind: "review_request" | "assignment",
  accounts: Account[],
  change: Change,
  wholeList?: ForgeActivity["wholeList"],
): Change[] {
  const people = accounts.filter((account) => account.length > 0).slice(0, MOST_PEOPLE);
  if (people.length === 0 && !wholeList) return [];
  return [{ ...change, kind, action: "created", text: undefined, people, wholeList }];
}

/** What one kind of event adds to the repository and the actor, which all events name alike. */
export type Details = Omit<Draft, "repository" | "actor">;
