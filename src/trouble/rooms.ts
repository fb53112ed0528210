import { asSentence } from "../basics/refusal.ts";
import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import type { Parking } from "../matrix/status.ts";
import type { Lane } from "../store/lanes.ts";
import type { Survey, Trouble } from "./trouble.ts";

/** A message that is itself refused becomes a dead letter within the longer time, and that has its own alert. */
const FOR_MS = { room: 5 * SECOND_MS, message: MINUTE_MS };
const MOST_NAMED = 3;

export interface RoomFacts {
  parked: ReadonlyMap<string, Parking>;
  /** The rooms of running sources and effects, and `report_to`. */
  inUse: Set<string>;
  waiting: Lane[];
  /** Those of `waiting` whose source no longer has the room. */
  stranded: Lane[];
  reportTo?: string;
  sourcesOf(room: string): string[];
}

function mendFor(room: string, { stranded, reportTo }: RoomFacts): string {
  if (stranded.some((lane) => lane.room === room))
    return 'Messages wait for it although their source no longer has it. Move them with "causeway queue move", or in the console.';
  if (room === reportTo) return "It is matrix.report_to, so the alerts about Causeway's own trouble wait.";
  return "Its messages wait until you let the bot post there, or correct the room in the settings.";
}

function troubleOf(room: string, { reason, mayBeTheMessage }: Parking, facts: RoomFacts): Trouble {
  const isReportTo = room === facts.reportTo;
  const sources = facts.sourcesOf(room);
  const named = sources.slice(0, MOST_NAMED).join(", ") + (sources.length > MOST_NAMED ? " and others" : "");
  return {
    type: isReportTo ? "report_to" : "room",
    place: room,
    name: "Room blocked",
    words: `Causeway can't post to ${room}${named && `, a room of ${named}`}. ${asSentence(reason)} ${mendFor(room, facts)}`,
    labels: { room },
    parkedFor: reason,
    forMs: FOR_MS[mayBeTheMessage ? "message" : "room"],
    isUnposted: isReportTo || undefined,
  };
}

/** `report_to` has a type of its own. So once that setting is corrected, what waits for its old room is news. */
export function surveyRooms(facts: RoomFacts): Survey[] {
  const { parked, inUse, waiting, reportTo } = facts;
  const needed = new Set([...inUse, ...waiting.map(({ room }) => room)]);
  const found = [...parked].flatMap(([room, parking]) =>
    needed.has(room) && !parking.endsByItself ? troubleOf(room, parking, facts) : [],
  );
  const endOf = ({ type, place }: Trouble): string | undefined => {
    if ((type === "report_to") !== (place === reportTo)) return "matrix.report_to has changed.";
    if (!needed.has(place)) return `Nothing waits for ${place}, and no running source has it.`;
    return parked.has(place) ? undefined : `${place} takes messages again.`;
  };
  return (["room", "report_to"] as const).map((type) => ({
    type,
    found: found.filter((each) => each.type === type),
    endOf,
  }));
}
