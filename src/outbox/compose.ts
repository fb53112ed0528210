import { type JsonObject, textAt } from "../basics/json.ts";
import { inThread } from "../protocol/relations.ts";
import { bundleContent } from "../render/bundle.ts";
import { fits } from "../render/cut.ts";
import { editContent } from "../render/edit.ts";
import { MAX_CONTENT_BYTES } from "../render/fit.ts";
import type { Line } from "../store/lane-order.ts";
import type { Lane } from "../store/lanes.ts";
import type { Member, WaitingMessage } from "../store/message-reader.ts";
import type { ClaimedMessage } from "../store/message-writer.ts";
import type { Storage } from "../store/store.ts";
import { type SendOptions, sendOptionsOf } from "./delivery.ts";
import { type FirstEvent, firstEventFor } from "./first-events.ts";
import { type Channel, type Sender, SendFailure } from "./sender.ts";

/** An event that is put together at its turn. It is on disk before its send, so that a retry is the same event. */
export interface ComposedEvent {
  /** The id of its newest message. */
  id: string;
  members: Member[];
  content: string;
  /** The event that it edits, or whose thread it joins. */
  first?: FirstEvent;
  tellsOfAlerts?: boolean;
}

interface ComposeParts {
  lane: Lane;
  channel: Channel;
  store: Storage;
  sender: Sender;
  mostMembers: number;
  startsAnew: boolean;
  /** Where the messages behind the head come from, if it goes ahead of its lane's order. */
  line?: Line;
}

interface Candidate {
  member: Member;
  content: JsonObject;
  options: SendOptions;
  tellsOfAlerts: boolean;
  thing?: string | null;
}

/** No message shrinks in a bundle to less than this share of its own size, so reading more is of no use. */
const MOST_BYTES_READ = 4 * MAX_CONTENT_BYTES;
const FIRST_PAGE = 16;
/** An encrypted event has a mark for each of its messages, which takes the room of this much content. */
const MARK_BYTES = 6;

function candidateOf(message: WaitingMessage & { alerts?: string | null; thing?: string | null }): Candidate {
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

/** The head and the messages right behind it, for as long as `joins` says so. */
async function runFrom(
  head: Candidate,
  parts: ComposeParts,
  joins: (next: Candidate) => boolean,
): Promise<Candidate[]> {
  const { lane, line, mostMembers } = parts;
  const { messages } = parts.store;
  const run = [head];
  for (let [limit, bytes] = [FIRST_PAGE, 0]; ; limit *= 2) {
    const from = (run.at(-1)?.member.seq ?? 0) + 1;
    const page = await (line ? messages.aheadFrom(lane, line, from, limit) : messages.waitingFrom(lane, from, limit));
    for (const row of page) {
      // A message that belongs to another event may have been posted in that event already.
      if (row.content === null || row.sent_as !== null || run.length >= mostMembers || bytes > MOST_BYTES_READ)
        return run;
      const next = candidateOf(row);
      if (!joins(next) || (await wouldPassItsThing(next, run, parts))) return run;
      run.push(next);
      bytes += row.content.length;
    }
    if (page.length < limit) return run;
  }
}

/** The event for as many of a run as fit, or undefined if not even the first does. */
function largestFitting(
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

function eventOf(run: Candidate[], content: JsonObject): ComposedEvent {
  const members = run.map(({ member }) => member);
  const tellsOfAlerts = run.some((each) => each.tellsOfAlerts) || undefined;
  return { id: members.at(-1)?.id ?? "", members, content: JSON.stringify(content), tellsOfAlerts };
}

function asBundle(run: Candidate[]): JsonObject {
  const [only, second] = run;
  if (only && !second && !only.options.bundle?.heading) return only.content;
  return bundleContent(run.map(({ content, options }) => ({ content, layout: options.bundle ?? {} })));
}

/** The content that an event's messages were sent as, if that was a bundle and not one of them as it stands. */
export function bundleOf(messages: WaitingMessage[]): JsonObject | undefined {
  const run = messages.map(candidateOf);
  const content = run[0]?.options.bundle && asBundle(run);
  return content === run[0]?.content ? undefined : content;
}

async function uploaded(
  { content, member }: Candidate,
  size: number,
  { channel, store, sender }: ComposeParts,
): Promise<JsonObject> {
  const read = async (): Promise<Buffer> => {
    const bytes = await store.messages.file(member.id, size);
    if (!bytes) throw new SendFailure("refused", "Its file is no longer in the database.");
    return bytes;
  };
  const [name = "", type = ""] = [textAt(content, "filename"), textAt(content, "info", "mimetype")];
  return { ...content, ...(await sender.upload(channel, { name, type, size, read })) };
}

async function standingFirstEvent(
  { followUp }: SendOptions,
  { store, lane, channel, sender }: ComposeParts,
): Promise<FirstEvent | undefined> {
  if (!followUp || followUp.isFirst) return undefined;
  const first = await firstEventFor(store, lane, followUp, channel);
  return first && !(await sender.isRedacted(channel, first.eventId)) ? first : undefined;
}

async function asEdit(head: Candidate, first: FirstEvent, parts: ComposeParts): Promise<ComposedEvent> {
  const about = head.options.followUp?.about;
  const replacesHead = ({ options: { followUp, mustBeSeen } }: Candidate): boolean =>
    !head.options.mustBeSeen &&
    !mustBeSeen &&
    followUp?.about === about &&
    followUp?.as === "edit" &&
    !followUp.isFirst;
  const build = (run: Candidate[]): JsonObject =>
    editContent(
      first.eventId,
      run.map(({ content }) => content),
    );
  return (
    largestFitting(await runFrom(head, parts, replacesHead), parts.channel, build) ?? eventOf([head], build([head]))
  );
}

/** The event for the head of a lane: with its file, as a follow-up, or with the messages behind it. */
export async function compose(message: ClaimedMessage, parts: ComposeParts): Promise<ComposedEvent> {
  const head = candidateOf(message);
  if (message.file_size !== null) head.content = await uploaded(head, message.file_size, parts);
  const first = parts.startsAnew ? undefined : await standingFirstEvent(head.options, parts);
  if (first && head.options.followUp?.as === "edit") return { ...(await asEdit(head, first, parts)), first };
  if (first) return { ...eventOf([head], { ...head.content, ...inThread(first.eventId, first.latestId) }), first };
  const run = head.options.bundle ? await runFrom(head, parts, ({ options }) => !!options.bundle) : [];
  return largestFitting(run, parts.channel, asBundle) ?? eventOf([head], head.content);
}
