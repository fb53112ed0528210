/** The messages of one source for one destination: the unit of order. */
export interface Lane {
  source: string;
  /** A room's id or alias, or `ENDPOINT`. */
  room: string;
}

export type Destination = "room" | "endpoint";

/** Stands in a lane for its HTTP endpoint. It is not the URL, which may change or hold a token. */
export const ENDPOINT = "HTTP";

export function destinationOf({ room }: Pick<Lane, "room">): Destination {
  return room === ENDPOINT ? "endpoint" : "room";
}
