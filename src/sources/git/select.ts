import { quoted } from "../../basics/refusal.ts";
import type { Account } from "./activity/model.ts";
import type { Ignored, Push } from "./forge.ts";
import { globMatcher, nameMatcher } from "./glob.ts";
import { checkRefNames } from "./limits.ts";
import type { EventName, GitSource } from "./settings.ts";

type Matcher = (name: string) => boolean;

const matchers = new WeakMap<string[], { wanted: Matcher[]; excluded: Matcher[] }>();

const asRef = (pattern: string): Matcher => globMatcher(pattern, false);
const asRepository = (pattern: string): Matcher => globMatcher(pattern.includes("/") ? pattern : `**/${pattern}`, true);
const asUser = (pattern: string): Matcher => nameMatcher(pattern.replace(/^@/, ""));

/** Names pass if one matches a pattern and none a `!` pattern. With only `!` patterns, everything else passes. */
function passes(names: string[], patterns: string[] | undefined, compile: (pattern: string) => Matcher): boolean {
  if (!patterns) return true;
  let matcher = matchers.get(patterns);
  if (!matcher) {
    const wanted = patterns.filter((pattern) => !pattern.startsWith("!")).map(compile);
    const excluded = patterns.filter((pattern) => /^!./.test(pattern)).map((pattern) => compile(pattern.slice(1)));
    matcher = { wanted, excluded };
    matchers.set(patterns, matcher);
  }
  const { wanted, excluded } = matcher;
  const matches = (is: Matcher): boolean => names.some((name) => is(name));
  return (wanted.length > 0 ? wanted.some(matches) : excluded.length > 0) && !excluded.some(matches);
}

export function isWantedBranch(name: string, { branches }: GitSource): boolean {
  return passes([name], branches, asRef);
}

export function hasWantedLabels(names: string[], { labels }: GitSource): boolean {
  return passes(names, labels, nameMatcher);
}

/** The reason, if the source doesn't want to hear of this account. */
export function ignoredUser(account: Account, { ignore_users }: GitSource): string | undefined {
  // GitHub shows the app "dependabot[bot]" as "dependabot".
  const names = account.flatMap((name) => [name, name.replace(/\[bot\]$/, "")]);
  const isIgnored = names.length > 0 && passes(names, ignore_users, asUser);
  return isIgnored ? 'The setting "ignore_users" leaves out the user who did this.' : undefined;
}

/** The rooms for one kind of event in a repository. */
export function roomsFor(name: string, event: EventName, source: GitSource): string[] | Ignored {
  const isFor = (patterns?: string[]): boolean => passes([name], patterns, asRepository);
  if (!isFor(source.repositories)) return { ignored: `The setting "repositories" leaves out ${quoted(name)}.` };
  const routed = source.routes
    .filter(({ repositories, events = source.events }) => events.includes(event) && isFor(repositories))
    .flatMap(({ rooms }) => rooms);
  if (routed.length > 0) return [...new Set(routed)];
  if (!source.events.includes(event)) return { ignored: `The setting "events" leaves out ${event}.` };
  return source.rooms.length > 0 ? source.rooms : { ignored: `No route leads ${quoted(name)} to a room.` };
}

/** Whether anything that concerns a repository's pull requests or issues is posted. */
export function wantsActivity(name: string, source: GitSource): boolean {
  const events = ["pull_request", "issue", "comment", "review", "run"] as const;
  return events.some((event) => Array.isArray(roomsFor(name, event, source)));
}

/** The part of a push that a source wants, and the rooms for it. */
export function select(push: Push, filters: GitSource): { push: Push; rooms: string[] } | Ignored {
  const rooms = roomsFor(push.repository.name, "push", filters);
  if ("ignored" in rooms) return rooms;

  const [first] = push.changes;
  if (!first) return { ignored: "The push changes no branch or tag." };
  checkRefNames(push.changes);
  const changes = push.changes.filter((change) =>
    passes([change.name], change.type === "tag" ? filters.tags : filters.branches, asRef),
  );
  if (changes.length === push.changes.length) return { push, rooms };
  if (changes.length > 0) return { push: { ...push, changes }, rooms };
  return { ignored: `The setting "${first.type === "tag" ? "tags" : "branches"}" leaves out ${quoted(first.name)}.` };
}
