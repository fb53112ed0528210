import type { JsonObject } from "../basics/json.ts";
import { fits } from "../render/cut.ts";
import { MAX_CONTENT_BYTES } from "../render/fit.ts";
import type { Line } from "../store/lane-order.ts";
import type { Lane } from "../store/lanes.ts";
import type { Member, WaitingMessage } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import { type SendOptions, sendOptionsOf } from "./delivery.ts";
import type { DigestPart } from "./digests.ts";
import type { FirstEvent } from "./first-events.ts";
import type { Channel, Sender } from "./sender.ts";

/** An event that is put together at its turn. It is on disk before its send, so that a retry is the same event. */
export interface ComposedEvent {
  /** The id of its newest message. */
  id: string;
  members: Member[];
  content: string;
  /** The event that it edits, or whose thread it joins. */
  first?: FirstEvent;
  tellsOfAlerts?: boolean;
  digestPart?: DigestPart;
  /** Only for an event of a digest: those of its messages that change a card or begin a new episode. */
  followUps?: Omit<WaitingMessage, "content">[];
}

/** In place of an event that waits for a pending cause. Completing that cause wakes the lane. */
export const NOT_READY = "not ready";

export interface ComposeParts {
  lane: Lane;
  channel: Channel;
  store: Storage;
  sender: Sender;
  mostMembers: number;
  startsAnew: boolean;
  /** Where the messages behind the head come from, if it goes ahead of its lane's order. */
  line?: Line;
}

export interface Candidate {
  member: Member;
  content: JsonObject;
  options: SendOptions;
  tellsOfAlerts: boolean;
  thing?: string | null;
}

/** No message shrinks in a bundle to less than this share of its own size, so reading more is of no use. */
const MOST_BYTES_READ = 4 * MAX_CONTENT_BYTES;
const FIRST_PAGE = 16;
const LARGEST_PAGE = 256;
const MOST_PASSED = 2000;
/** An encrypted event has a mark for each of its messages, which takes the room of this much content. */
const MARK_BYTES = 6;

export function candidateOf(message: WaitingMessage & { alerts?: string | null; thing?: string | null }): Candidate {
  const { seq, id, received_at, content, options, alerts, thing } = message;
  return {
    member: { seq, id, received_at },
    content: JSON.parse(content ?? "{}") as JsonObject,
    options: sendOptionsOf({ options }),
    tellsOfAlerts: !!alerts,
    thing,
  };
}

/** Whether an earlier message about the same thing waits outside the run, as can happen in a line of one precedence. */
async function wouldPassItsThing(
  { member, thing }: Candidate,
  run: Candidate[],
  { lane, line, store }: ComposeParts,
): Promise<boolean> {
  if (!line || "thing" in line || !thing || thing === member.id) return false;
  const inRun = run.filter((each) => each.thing === thing).length;
  return (await store.messages.oldestAbout(lane, thing, inRun)) !== member.seq;
}

/** The head and the messages right behind it, for as long as `joins` says so. Those that it `passes` go on waiting. */
export async function runFrom(
  head: Candidate,
  parts: ComposeParts,
  joins: (next: Candidate) => boolean,
  passes?: (next: Candidate) => boolean,
): Promise<Candidate[]> {
  const { lane, line, mostMembers } = parts;
  const { messages } = parts.store;
  const run = [head];
  let [from, bytes, passed] = [head.member.seq + 1, 0, 0];
  for (let limit = FIRST_PAGE; ; limit = Math.min(2 * limit, LARGEST_PAGE)) {
    const page = await (line ? messages.aheadFrom(lane, line, from, limit) : messages.waitingFrom(lane, from, limit));
    for (const row of page) {
      from = row.seq + 1;
      // A message that belongs to another event may have been posted in that event already.
      if (row.sent_as !== null || run.length >= mostMembers || bytes > MOST_BYTES_READ) return run;
      const next = candidateOf(row);
      if (passed < MOST_PASSED && passes?.(next)) {
        passed += 1;
        continue;
      }
      if (row.content === null || !joins(next) || (await wouldPassItsThing(next, run, parts))) return run;
      run.push(next);
      bytes += row.content.length;
    }
    if (page.length < limit) return run;
  }
}

/** The event for as many of a run as fit, or undefined if not even the first does. */
export function largestFitting(
  run: Candidate[],
  { encrypted }: Channel,
  build: (run: Candidate[]) => JsonObject,
): ComposedEvent | undefined {
  let best: ComposedEvent | undefined;
  for (let [low, high, count] = [1, run.length, run.length]; low <= high; count = (low + high) >> 1) {
    const event = eventOf(run.slice(0, count), build(run.slice(0, count)));
    if (fits(event.content, MAX_CONTENT_BYTES - (encrypted ? MARK_BYTES * (count - 1) : 0)))
      [best, low] = [event, count + 1];
    else high = count - 1;
  }
  return best;
}

export function eventOf(run: Candidate[], content: JsonObject): ComposedEvent {
  const members = run.map(({ member }) => member);
  const tellsOfAlerts = run.some((each) => each.tellsOfAlerts) || undefined;
  return { id: members.at(-1)?.id ?? "", members, content: JSON.stringify(content), tellsOfAlerts };
}
