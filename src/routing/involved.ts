import { memoised } from "../basics/memoised.ts";
import type { Cause } from "../causes/cause.ts";
import type { Plan } from "../causes/plan.ts";

/** In `notify`, this stands for the people whom a cause concerns. */
export const INVOLVED = "involved";

/** The setting `people`: logins and commit addresses by user id. */
export type People = Record<string, string[] | null | undefined>;

/** Those of a `notify` who are the same for every cause: user ids, and `room`. */
export const namedIn = (notify: string[] = []): string[] => notify.filter((each) => each !== INVOLVED);

/** People write a login as `@Ada`, and an address as `<ada@example.org>`. */
function folded(login: string): string {
  return login
    .trim()
    .replace(/^@|^<(.*)>$/s, "$1")
    .normalize()
    .toLowerCase();
}

/** A reload replaces `people` as a whole. Several users may share a login. */
const usersByLogin = memoised((people: People): Map<string, string[]> => {
  const users = new Map<string, string[]>();
  for (const [userId, logins] of Object.entries(people))
    for (const login of (logins ?? []).map(folded)) users.set(login, [...(users.get(login) ?? []), userId]);
  return users;
});

export const hasLogins = (people: People): boolean => usersByLogin(people).size > 0;

function usersOf(logins: string[], people: People): string[] {
  return logins.flatMap((login) => usersByLogin(people).get(folded(login)) ?? []);
}

function withUsers(cause: Cause, people: People): Cause {
  const { logins = [], actor } = cause.involves ?? {};
  const actors = usersOf(actor === undefined ? [] : [actor], people);
  return { ...cause, involvedUsers: [...new Set(usersOf(logins, people))].filter((user) => !actors.includes(user)) };
}

/** Picks the users whom each cause involves. The actor is never among them, under any of their logins. */
export function withInvolvedUsers(plan: Plan, people: People): Plan {
  if (!plan.causes.some((cause) => "involves" in cause)) return plan;
  return { ...plan, causes: plan.causes.map((cause) => ("involves" in cause ? withUsers(cause, people) : cause)) };
}
