export type TroubleType =
  "room" | "report_to" | "dead_letters" | "outage" | "receiver" | "broken_source" | "reload" | "disk";

/** One thing that is wrong with Causeway itself. It holds no secret. */
export interface Trouble {
  type: TroubleType;
  /** Tells it from others of its type: a room, a source or a replica. */
  place: string;
  /** The alert's name. */
  name: string;
  /** What is wrong, where, and how to mend it. */
  words: string;
  labels: Record<string, string>;
  /** It is announced only once it has lasted this long. */
  forMs?: number;
  /** If one of these numbers grows, the trouble is new, even if a person has resolved its alert. */
  marks?: number[];
  /** It is about `report_to` itself. A message about it would meet the same trouble, and could so cause the next. */
  isUnposted?: boolean;
  /** For a room: what the homeserver said, which a new leader takes over until it knows better. */
  parkedFor?: string;
}

/** How one type of trouble stands now. */
export interface Survey {
  type: TroubleType;
  found: Trouble[];
  /** The last word on an earlier trouble that is not among `found`. Undefined while it isn't known to be over. */
  endOf(earlier: Trouble): string | undefined;
}

export const keyOf = ({ type, place }: Pick<Trouble, "type" | "place">): string => `${type} ${place}`;

export function fromKey(key: string): Pick<Trouble, "type" | "place"> {
  const space = key.indexOf(" ");
  return { type: key.slice(0, space) as TroubleType, place: key.slice(space + 1) };
}
