import { memoised } from "../../../basics/memoised.ts";
import type { Cause } from "../../../causes/cause.ts";
import { INVOLVED } from "../../../routing/involved.ts";
import { waysOf } from "../../../routing/routes.ts";
import type { GitSource } from "../settings.ts";
import type { Account, ForgeActivity } from "./model.ts";

/** Who has a part in an activity. A display name is never among these, because anyone can choose theirs. */
export interface Logins {
  actor?: string;
  /** Of the pull request or issue. */
  author?: string;
  /** One for each of the activity's `people`. */
  people: string[];
  mentioned: string[];
}

export type LoginOf = (account: Account) => string | undefined;

export const notifiesInvolved = memoised((source: GitSource): boolean =>
  waysOf(source).some(({ notify }) => notify?.includes(INVOLVED)),
);

/** A failure concerns its pusher, also where the forge calls them the run's actor. A status's actor is the CI's account. */
export function involvedInFailure(run: ForgeActivity, { actor }: Logins, pusher?: string[]): Cause["involves"] {
  const ofRun = run.isStatus || actor === undefined ? [] : [actor];
  return { logins: pusher ?? (run.likelyPusher?.length ? run.likelyPusher : ofRun) };
}

/** `isReview` is also true for a comment that is posted in place of its review. */
export function involvedIn({ action, topic }: ForgeActivity, logins: Logins, isReview: boolean): Cause["involves"] {
  // Only GitLab leaves the author to be remembered from an earlier hook, and its accounts start with the login.
  const { actor, author = topic?.author?.[0], people, mentioned } = logins;
  const isForAuthor = author !== undefined && (isReview || action === "merged");
  return { actor, logins: [...people, ...(isForAuthor ? [author] : []), ...mentioned] };
}
