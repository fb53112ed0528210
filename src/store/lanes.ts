/** The messages of one source for one destination: the unit of order. */
export interface Lane {
  source: string;
  /** A room's id or alias, or `ENDPOINT`. */
  room: string;
}

/** The SQL for when a message joined its lane. The time for which it was held is no backlog. */
export const WAITING_SINCE = "COALESCE(released_at, received_at)";

export type Destination = "room" | "endpoint";

/** Stands in a lane for its HTTP endpoint. It is not the URL, which may change or hold a token. */
export const ENDPOINT = "HTTP";

export function destinationOf({ room }: Pick<Lane, "room">): Destination {
  return room === ENDPOINT ? "endpoint" : "room";
}
