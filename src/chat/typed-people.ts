import { type JsonObject, listAt } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { pillsIn } from "./pills.ts";

/** A name that stands for a user in a message's plain text. */
export interface UserLabel {
  label: string;
  user: string;
}

const USER_ID = /^@[!-9;-~]+:(?:\[[\da-f:.]+\]|[a-z\d-]+(?:\.[a-z\d-]+)*)(?::\d{1,5})?/i;
const MOST_ID_LENGTH = 255;
/** A name ends here. "Bob's birthday" names nobody. */
const END_OF_NAME = /^(?:[\s,:;]|$)/;
const BETWEEN_NAMES = /^\s*[,:;]?\s*(?:(?:and|&)\s+)?/i;

const isUserId = (text: string): boolean => text.length <= MOST_ID_LENGTH && USER_ID.exec(text)?.[0] === text;

function userInLink(link: string): string | undefined {
  const [, sigil, id] = /^(?:https:\/\/matrix\.to\/#\/(@|%40)|matrix:u\/)([^?]+)/i.exec(link) ?? [];
  try {
    const user = `@${decodeURIComponent(id ?? sigil ?? "")}`;
    return isUserId(user) ? user : undefined;
  } catch {
    return undefined;
  }
}

/** The users whom a message's pills name, in their order. */
export function usersInPills(content: JsonObject): UserLabel[] {
  return pillsIn(content).flatMap(({ label, link }) => {
    const user = userInLink(link);
    return user ? { label, user } : [];
  });
}

export const mentionedIn = (content: JsonObject): string[] =>
  listAt(content, "m.mentions", "user_ids").filter(
    (user): user is string => typeof user === "string" && isUserId(user),
  );

type Name = { length: number; user: string; label?: UserLabel };

/** Clients write a pill into the plain text as "Bob", "@Bob" or "@[Bob]". */
function spellingsOf({ label }: UserLabel): string[] {
  const bare = label.trim().replace(/^@/, "");
  return bare ? [bare, `@${bare}`, `@[${bare}]`] : [];
}

/** The longest name at the start of a text. Of two labels that read the same, the earlier counts. */
function leadingName(text: string, labels: UserLabel[], sender: string): Name | undefined {
  const names: Name[] = [];
  const [written, marked, bare] = /^(?:\[[^\n]{0,300}?\]\((\S+?)\)|(https:\S*[^\s,:;]))/.exec(text) ?? [];
  const linked = userInLink(marked ?? bare ?? "");
  if (written && linked) names.push({ length: written.length, user: linked });
  const [id] = USER_ID.exec(text) ?? [];
  if (id && isUserId(id)) names.push({ length: id.length, user: id });
  const [word, me] = /^(?:(me|myself)|(?:the\s+|this\s+|@)?room|@?everyone)/i.exec(text) ?? [];
  if (word) names.push({ length: word.length, user: me ? sender : "room" });
  for (const label of labels)
    for (const spelling of spellingsOf(label))
      if (text.startsWith(spelling)) names.push({ length: spelling.length, user: label.user, label });
  return names.filter(({ length }) => END_OF_NAME.test(text.slice(length))).sort((a, b) => b.length - a.length)[0];
}

/** Takes "me", "room" and users from the start of a text. `people` has user ids and "room", and may be empty. */
export function leadingPeople(text: string, labels: UserLabel[], sender: string): { people: string[]; rest: string } {
  const people = new Set<string>();
  let [rest, unused] = [text.trim(), labels];
  for (let ahead = rest; ; ahead = rest.replace(BETWEEN_NAMES, "")) {
    const name = leadingName(ahead, unused, sender);
    const [unknown] = /^@[^\s,]+/.exec(ahead) ?? [];
    if (!name && unknown)
      throw invalid(
        `Who is ${quoted(unknown)}? Pick the user from your client's list, or write the whole id, such as @ada:example.org.`,
      );
    // In "me room 5 is booked", the room is part of the text.
    const isJoinedOn = people.size === 0 || /^\s*(?:[,&@]|and\s)/i.test(rest);
    if (!name || (name.user === "room" && !isJoinedOn))
      return { people: [...people], rest: rest.replace(/^[\s,:;]+/, "") };
    people.add(name.user);
    [rest, unused] = [ahead.slice(name.length), unused.filter((label) => label !== name.label)];
  }
}
