import type { Labels } from "../causes/cause.ts";
import type { Matcher } from "./matcher.ts";

/** Sends the causes whose labels match to these rooms. */
export interface Route {
  matches: Matcher;
  rooms: string[];
}

/** The rooms of every route that matches, each once. Undefined if no route does. */
export function routedRooms(routes: Route[], labels: Labels): string[] | undefined {
  const rooms = routes.flatMap(({ matches, rooms }) => (matches(labels) ? rooms : []));
  return rooms.length > 0 ? [...new Set(rooms)] : undefined;
}
