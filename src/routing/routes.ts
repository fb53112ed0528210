import { isDeepStrictEqual } from "node:util";
import { memoised } from "../basics/memoised.ts";
import type { Labels } from "../causes/cause.ts";
import type { Ignored } from "../causes/plan.ts";
import { INVOLVED, namedIn } from "./involved.ts";
import { type Globs, type Matcher, matcherOf } from "./matcher.ts";
import { MatcherIndex } from "./route-index.ts";

export interface EscalationStep {
  after: number;
  notify: string[];
}

/** How causes reach a room. A source has these settings, and a route may set them anew for its own rooms. */
export interface Way {
  bundle?: boolean;
  follow_ups?: "post" | "thread" | "edit" | "card";
  notify?: string[];
  notify_on?: "urgent" | "all";
  quiet?: string[];
  digest?: string;
  escalate?: EscalationStep[];
  template?: string;
}

export interface RouteSettings extends Omit<Way, "digest" | "template"> {
  /** `false` does without the source's. */
  digest?: string | false;
  template?: string | false;
  match?: Globs;
  rooms: string[];
}

/** The settings of a source that say where its causes go. */
export interface Routing extends Way {
  rooms: string[];
  match?: Globs;
  routes?: RouteSettings[];
  /** Of `quiet` and `digest`. The default is UTC. */
  timezone?: string;
  /** Set by an HTTP route whose request edits an earlier message. The edit goes where that message went. */
  edits?: { rooms: string[]; text: string };
}

/** For a kind whose routes have conditions of their own. */
export interface KindRouting {
  /** What the route at this place in `routes` asks for, beside its `match`. */
  conditionOf(index: number): Matcher;
  /** Why a cause that no route takes doesn't go to the source's rooms either. Undefined if it does. */
  leavesOut(labels: Labels): string | undefined;
}

/** Rooms that get a cause in the same way. */
export interface Destination<Source> {
  rooms: string[];
  /** The source, with the settings of its route in place of its own. */
  way: Source;
  /** The places in `routes` of the routes that lead here. It is empty for the source's own rooms. */
  routes: number[];
  /** The digest is the route's own, so it takes urgent messages too. */
  hasOwnDigest?: boolean;
}

const WAY_KEYS = ["bundle", "follow_ups", "notify", "notify_on", "quiet", "digest", "escalate", "template"] as const;

/** Whether a source has a setting that needs its causes' labels. Most have none, and pay nothing for routing. */
export const needsLabels = ({ match, routes, quiet, digest }: Routing): boolean =>
  !!(match || routes?.length || quiet?.length || digest);

export const hasMatcher = ({ match, routes }: Routing): boolean => !!(match || routes?.some((route) => route.match));

/** Each way in which a source's causes may reach a room. */
export const waysOf = memoised((source: Routing): Way[] => [
  source,
  ...(source.routes ?? []).map((route) => withWay(source, route)),
]);

export const hasTemplate = ({ template, routes }: Routing): boolean =>
  template !== undefined || !!routes?.some((route) => !!route.template);

/** Every room that a source may post to. */
export const roomsOf = ({ rooms, routes = [] }: Pick<Routing, "rooms" | "routes">): string[] => [
  ...new Set([...rooms, ...routes.flatMap((route) => route.rooms)]),
];

/** The source, with the route's settings in place of its own. */
export function withWay<Source extends Routing>(source: Source, route: RouteSettings): Source {
  const given = { ...route, digest: route.digest || undefined, template: route.template || undefined };
  const own = WAY_KEYS.filter((key) => route[key] !== undefined).map((key) => [key, given[key]]);
  return own.length > 0 ? { ...source, ...Object.fromEntries(own) } : source;
}

/** One room that several routes lead to. The first route that holds nothing back decides, and all of them ring. */
function merged<Source extends Routing>(
  room: string,
  all: Destination<Source>[],
  isUrgent: boolean,
): Destination<Source> {
  const [atOnce, withoutDigest] = [
    all.filter(({ way }) => !way.digest && !way.quiet?.length),
    all.filter(({ hasOwnDigest }) => !hasOwnDigest),
  ];
  const chosen = (atOnce[0] ?? withoutDigest[0] ?? all[0]) as Destination<Source>;
  const ringingAlways = isUrgent
    ? []
    : withoutDigest.filter(({ way }) => way.notify_on === "all" && namedIn(way.notify).length > 0);
  const ringing = ringingAlways.length > 0 ? ringingAlways : withoutDigest;
  const involved = withoutDigest.some(({ way }) => way.notify?.includes(INVOLVED)) ? [INVOLVED] : [];
  const notify = [...new Set(ringing.flatMap(({ way }) => namedIn(way.notify))), ...involved];
  const notify_on = ringingAlways.length > 0 ? "all" : "urgent";
  const escalate = [...new Set(withoutDigest.flatMap(({ way }) => way.escalate ?? []))];
  const routes = all.flatMap((each) => each.routes);
  return { ...chosen, rooms: [room], routes, way: { ...chosen.way, notify, notify_on, escalate } };
}

/** Each room once. */
function withoutOverlap<Source extends Routing>(
  matched: Destination<Source>[],
  isUrgent: boolean,
): Destination<Source>[] {
  const byRoom = new Map<string, Destination<Source>[]>();
  for (const destination of matched)
    for (const room of destination.rooms) byRoom.set(room, [...(byRoom.get(room) ?? []), destination]);
  const alone = matched.map((each) => ({ ...each, rooms: each.rooms.filter((room) => !byRoom.get(room)?.[1]) }));
  const shared = [...byRoom].flatMap(([room, all]) => (all.length > 1 ? merged(room, all, isUrgent) : []));
  return [...alone.filter(({ rooms }) => rooms.length > 0), ...shared];
}

/** Of the sets of routes that have matched together. */
const MOST_OVERLAPS_KEPT = 1000;

/** A source's `match` and `routes`, compiled. */
export class Router<Source extends Routing> {
  readonly #source: Source;
  readonly #ofKind: KindRouting | undefined;
  readonly #wanted: { passes: Matcher; leftOut: Ignored }[];
  readonly #index: MatcherIndex;
  readonly #overlaps = new Map<string, Destination<Source>[]>();
  #own: Destination<Source>;
  #routes: Destination<Source>[];
  #usedNames = new Map<string, string>();

  constructor(source: Source, ofKind?: KindRouting) {
    const { rooms, match = {}, routes = [] } = source;
    this.#source = source;
    this.#ofKind = ofKind;
    this.#wanted = Object.entries(match).map(([label, globs]) => ({
      passes: matcherOf({ [label]: globs }),
      leftOut: { ignored: `The setting "match" leaves this out, by the label "${label}".` },
    }));
    this.#index = new MatcherIndex(routes.map((route) => route.match ?? {}));
    this.#own = { rooms, way: source, routes: [] };
    this.#routes = routes.map((route, index) => ({
      rooms: route.rooms,
      way: withWay(source, route),
      routes: [index],
      hasOwnDigest: !!route.digest,
    }));
  }

  /** The source's `rooms`, each once. */
  get ownRooms(): string[] {
    return this.#own.rooms;
  }

  /** The name that is used for a room which the source may name in several ways. */
  nameOf(room: string): string {
    return this.#usedNames.get(room) ?? room;
  }

  /** Says which names are one room, by giving the name to use for each. */
  useNames(usedNames: Map<string, string>): void {
    if (isDeepStrictEqual(usedNames, this.#usedNames)) return;
    const { rooms, routes = [] } = this.#source;
    const renamed = (names: string[] = []): string[] => [...new Set(names.map((name) => this.nameOf(name)))];
    this.#usedNames = usedNames;
    this.#own = { ...this.#own, rooms: renamed(rooms) };
    this.#routes = this.#routes.map((each, index) => ({ ...each, rooms: renamed(routes[index]?.rooms) }));
    this.#overlaps.clear();
  }

  #matching(labels: Labels): Destination<Source>[] {
    const places = this.#index.matching(labels).filter((index) => this.#ofKind?.conditionOf(index)(labels) ?? true);
    const matched = places.map((index) => this.#routes[index] as Destination<Source>);
    if (matched.length < 2) return matched;
    const key = `${labels.urgent} ${places}`;
    if (this.#overlaps.size >= MOST_OVERLAPS_KEPT) this.#overlaps.clear();
    const destinations = this.#overlaps.get(key) ?? withoutOverlap(matched, labels.urgent === "true");
    this.#overlaps.set(key, destinations);
    return destinations;
  }

  /** The rooms of every route that matches, or else the source's own. */
  destinationsOf(labels: Labels): Destination<Source>[] | Ignored {
    for (const { passes, leftOut } of this.#wanted) if (!passes(labels)) return leftOut;
    const matched = this.#matching(labels);
    if (matched.length > 0) return matched;
    const ignored = this.#ofKind?.leavesOut(labels);
    if (ignored) return { ignored };
    return this.#own.rooms.length > 0
      ? [this.#own]
      : { ignored: 'None of the "routes" matches, and there are no "rooms".' };
  }

  /** For a room that was chosen earlier, perhaps under other settings. */
  destinationIn(room: string, labels: Labels): Destination<Source> {
    const name = this.nameOf(room);
    return { ...(this.#matching(labels).find(({ rooms }) => rooms.includes(name)) ?? this.#own), rooms: [room] };
  }
}

/** `ofKind` is asked once for each source. */
export const routerOf = memoised(
  (source: Routing, ofKind?: () => KindRouting | undefined) => new Router(source, ofKind?.()),
) as <Source extends Routing>(source: Source, ofKind?: () => KindRouting | undefined) => Router<Source>;
