import { memoised } from "../../basics/memoised.ts";
import { quoted } from "../../basics/refusal.ts";
import type { Labels } from "../../causes/cause.ts";
import type { Ignored } from "../../causes/plan.ts";
import { type Glob, globList, type Matcher, matcherOf } from "../../routing/matcher.ts";
import { type KindRouting, roomsOf } from "../../routing/routes.ts";
import type { Account, ForgeActivity } from "./activity/model.ts";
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

/** The names in `events` that take an activity. */
export function eventsOf({ kind, isStatus, isAlsoRun }: ForgeActivity): EventName[] {
  if (!isStatus) return [kind];
  return isAlsoRun ? ["run", "status"] : ["status"];
}

/** A status has the type `run`, so its events are in a label of their own. Commits, tags and branches are all `push`. */
function eventsIn({ type, events }: Labels): string[] {
  return events?.split(" ") ?? [EVENTS.find((event) => event === type) ?? "push"];
}

const takesAny = (wanted: string[], events: string[]): boolean => events.some((event) => wanted.includes(event));
const leftOutByEvents = ([event]: string[]): string => `The setting "events" leaves out ${event}.`;

/** The `repositories` and `events` of git's routes. Their globs have the rules of file paths. */
const conditionsOf = memoised((source: GitSource): Matcher[] =>
  source.routes.map(({ repositories, events = source.events }) => {
    const isForRepository = matcherOf({ repository: repositories }, asRepository);
    return (labels) => takesAny(events, eventsIn(labels)) && isForRepository(labels);
  }),
);

export function gitRouting(source: GitSource): KindRouting {
  return {
    conditionOf: (index) => conditionsOf(source)[index] as Matcher,
    leavesOut: (labels) => (takesAny(source.events, eventsIn(labels)) ? undefined : leftOutByEvents(eventsIn(labels))),
  };
}

export function isWantedBranch(name: string, { branches }: GitSource): boolean {
  return passes([name], branches, asRef);
}

/** A deployment doesn't say whether its ref is a branch or a tag. Without `tags`, every ref would pass for a tag. */
export function isNamedTag(name: string, { tags }: GitSource): boolean {
  return !!tags && passes([name], tags, asRef);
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

/** Where the pipeline may send what any of these events takes in a repository, or why it would go nowhere. */
export function roomsFor(name: string, events: EventName[], source: GitSource): string[] | Ignored {
  if (!passes([name], source.repositories, asRepository))
    return { ignored: `The setting "repositories" leaves out ${quoted(name)}.` };
  const routes = source.routes.filter((_route, index) =>
    conditionsOf(source)[index]?.({ repository: name, events: events.join(" ") }),
  );
  // Whether a route's `match` holds is known only for the finished cause.
  const mayFallBack = takesAny(source.events, events) && routes.every(({ match }) => match);
  if (routes.length > 0) return roomsOf({ rooms: mayFallBack ? source.rooms : [], routes });
  if (!takesAny(source.events, events)) return { ignored: leftOutByEvents(events) };
  return source.rooms.length > 0 ? source.rooms : { ignored: `No route leads ${quoted(name)} to a room.` };
}

/** Whether anything that concerns a repository's pull requests or issues is posted. */
export function wantsActivity(name: string, source: GitSource): boolean {
  const events = EVENTS.filter((event) => !["push", "release", "deployment", "wiki"].includes(event));
  return Array.isArray(roomsFor(name, events, source));
}

/** The part of a push that a source wants. */
export function select(push: Push, filters: GitSource): Push | Ignored {
  const rooms = roomsFor(push.repository.name, ["push"], filters);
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
