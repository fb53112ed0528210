import { memoised } from "../../basics/memoised.ts";
import { quoted } from "../../basics/refusal.ts";
import type { Ignored } from "../../causes/plan.ts";
import { type Glob, globList, type Matcher, matcherOf } from "../../routing/matcher.ts";
import { type KindRouting, roomsOf } from "../../routing/routes.ts";
import type { Account } from "./activity/model.ts";
import type { Push } from "./forge.ts";
import { globMatcher, nameMatcher } from "./glob.ts";
import { checkRefNames } from "./limits.ts";
import { EVENTS, type EventName, type GitSource } from "./settings.ts";

const asRef = (pattern: string): Glob => globMatcher(pattern, false);
const asRepository = (pattern: string): Glob => globMatcher(pattern.includes("/") ? pattern : `**/${pattern}`, true);
const asUser = (pattern: string): Glob => nameMatcher(pattern.replace(/^@/, ""));

const compiledList = memoised((patterns: string[], compile: (pattern: string) => Glob) => globList(patterns, compile));

function passes(names: string[], patterns: string[] | undefined, compile: (pattern: string) => Glob): boolean {
  return !patterns || compiledList(patterns, compile)(names);
}

/** Commits, tags and branches are all the event `push`. Each other type of cause is an event of the same name. */
const eventOf = (type?: string): EventName => EVENTS.find((event) => event === type) ?? "push";

/** The `repositories` and `events` of git's routes. Their globs have the rules of file paths. */
const conditionsOf = memoised((source: GitSource): Matcher[] =>
  source.routes.map(({ repositories, events = source.events }) => {
    const isForRepository = matcherOf({ repository: repositories }, asRepository);
    return (labels) => events.includes(eventOf(labels.type)) && isForRepository(labels);
  }),
);

export function gitRouting(source: GitSource): KindRouting {
  return {
    conditionOf: (index) => conditionsOf(source)[index] as Matcher,
    leavesOut: ({ type }) =>
      source.events.includes(eventOf(type)) ? undefined : `The setting "events" leaves out ${eventOf(type)}.`,
  };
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

/** Where the pipeline may send one kind of event in a repository, or why it would go nowhere. */
export function roomsFor(name: string, event: EventName, source: GitSource): string[] | Ignored {
  if (!passes([name], source.repositories, asRepository))
    return { ignored: `The setting "repositories" leaves out ${quoted(name)}.` };
  const routes = source.routes.filter((_route, index) =>
    conditionsOf(source)[index]?.({ repository: name, type: event }),
  );
  // Whether a route's `match` holds is known only for the finished cause.
  const mayFallBack = source.events.includes(event) && routes.every(({ match }) => match);
  if (routes.length > 0) return roomsOf({ rooms: mayFallBack ? source.rooms : [], routes });
  if (!source.events.includes(event)) return { ignored: `The setting "events" leaves out ${event}.` };
  return source.rooms.length > 0 ? source.rooms : { ignored: `No route leads ${quoted(name)} to a room.` };
}

/** Whether anything that concerns a repository's pull requests or issues is posted. */
export function wantsActivity(name: string, source: GitSource): boolean {
  const events = ["pull_request", "issue", "comment", "review", "run"] as const;
  return events.some((event) => Array.isArray(roomsFor(name, event, source)));
}

/** The part of a push that a source wants. */
export function select(push: Push, filters: GitSource): Push | Ignored {
  const rooms = roomsFor(push.repository.name, "push", filters);
  if ("ignored" in rooms) return rooms;

  const [first] = push.changes;
  if (!first) return { ignored: "The push changes no branch or tag." };
  checkRefNames(push.changes);
  const changes = push.changes.filter((change) =>
    passes([change.name], change.type === "tag" ? filters.tags : filters.branches, asRef),
  );
  if (changes.length === push.changes.length) return push;
  if (changes.length > 0) return { ...push, changes };
  return { ignored: `The setting "${first.type === "tag" ? "tags" : "branches"}" leaves out ${quoted(first.name)}.` };
}
