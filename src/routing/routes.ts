import { memoised } from "../basics/memoised.ts";
import type { Labels } from "../causes/cause.ts";
import type { Ignored } from "../causes/plan.ts";
import { type Globs, type Matcher, matcherOf } from "./matcher.ts";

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

export interface RouteSettings extends Way {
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

export const hasTemplate = ({ template, routes }: Routing): boolean =>
  template !== undefined || !!routes?.some((route) => route.template !== undefined);

/** Every room that a source may post to. */
export const roomsOf = ({ rooms, routes = [] }: Pick<Routing, "rooms" | "routes">): string[] => [
  ...new Set([...rooms, ...routes.flatMap((route) => route.rooms)]),
];

function withWay<Source extends Routing>(source: Source, route: Way): Source {
  const own = WAY_KEYS.filter((key) => route[key] !== undefined).map((key) => [key, route[key]]);
  return own.length > 0 ? { ...source, ...Object.fromEntries(own) } : source;
}

/** One room that several routes lead to. The first route that holds nothing back decides, and all of them ring. */
function merged<Source extends Routing>(room: string, all: Destination<Source>[]): Destination<Source> {
  const [atOnce, withoutDigest] = [
    all.filter(({ way }) => !way.digest && !way.quiet?.length),
    all.filter(({ hasOwnDigest }) => !hasOwnDigest),
  ];
  const chosen = (atOnce[0] ?? withoutDigest[0] ?? all[0]) as Destination<Source>;
  const notify = [...new Set(withoutDigest.flatMap(({ way }) => way.notify ?? []))];
  const escalate = [...new Set(withoutDigest.flatMap(({ way }) => way.escalate ?? []))];
  const routes = all.flatMap((each) => each.routes);
  return { ...chosen, rooms: [room], routes, way: { ...chosen.way, notify, escalate } };
}

/** Each room once. */
function withoutOverlap<Source extends Routing>(matched: Destination<Source>[]): Destination<Source>[] {
  const byRoom = new Map<string, Destination<Source>[]>();
  for (const destination of matched)
    for (const room of destination.rooms) byRoom.set(room, [...(byRoom.get(room) ?? []), destination]);
  const alone = matched.map((each) => ({ ...each, rooms: each.rooms.filter((room) => !byRoom.get(room)?.[1]) }));
  const shared = [...byRoom].flatMap(([room, all]) => (all.length > 1 ? merged(room, all) : []));
  return [...alone.filter(({ rooms }) => rooms.length > 0), ...shared];
}

/** A source's `match` and `routes`, compiled. */
export class Router<Source extends Routing> {
  readonly #own: Destination<Source>;
  readonly #wants: Matcher | undefined;
  readonly #routes: { matches: Matcher; destination: Destination<Source> }[];
  readonly #ofKind: KindRouting | undefined;

  constructor(source: Source, ofKind?: KindRouting) {
    this.#own = { rooms: source.rooms, way: source, routes: [] };
    this.#wants = source.match && matcherOf(source.match);
    this.#ofKind = ofKind;
    this.#routes = (source.routes ?? []).map((route, index) => {
      const [matches, holds] = [matcherOf(route.match ?? {}), ofKind?.conditionOf(index)];
      const way = withWay(source, route);
      return {
        matches: holds ? (labels) => holds(labels) && matches(labels) : matches,
        destination: { rooms: route.rooms, way, routes: [index], hasOwnDigest: !!route.digest },
      };
    });
  }

  #matching(labels: Labels): Destination<Source>[] {
    const matched: Destination<Source>[] = [];
    for (const { matches, destination } of this.#routes) if (matches(labels)) matched.push(destination);
    return matched.length > 1 ? withoutOverlap(matched) : matched;
  }

  /** The rooms of every route that matches, or else the source's own. */
  destinationsOf(labels: Labels): Destination<Source>[] | Ignored {
    if (this.#wants && !this.#wants(labels)) return { ignored: 'The setting "match" leaves this out.' };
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
    return { ...(this.#matching(labels).find(({ rooms }) => rooms.includes(room)) ?? this.#own), rooms: [room] };
  }
}

/** `ofKind` is asked once for each source. */
export const routerOf = memoised(
  (source: Routing, ofKind?: () => KindRouting | undefined) => new Router(source, ofKind?.()),
) as <Source extends Routing>(source: Source, ofKind?: () => KindRouting | undefined) => Router<Source>;
