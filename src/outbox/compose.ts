import { type JsonObject, textAt } from "../basics/json.ts";
import { inThread } from "../protocol/relations.ts";
import { bundleContent } from "../render/bundle.ts";
import { editContent } from "../render/edit.ts";
import type { ClaimedMessage } from "../store/claims.ts";
import type { WaitingMessage } from "../store/message-reader.ts";
import { composeDigest } from "./compose-digest.ts";
import type { SendOptions } from "./delivery.ts";
import { digestAt, digestsOf } from "./digests.ts";
import { type FirstEvent, firstEventFor } from "./first-events.ts";
import {
  type Candidate,
  type ComposedEvent,
  type ComposeParts,
  candidateOf,
  eventOf,
  largestFitting,
  type NOT_READY,
  runFrom,
} from "./runs.ts";
import { SendFailure } from "./sender.ts";

/** Whether a message may join an event that is no digest. */
type IsFree = (next: Candidate) => boolean;

function asBundle(run: Candidate[]): JsonObject {
  const [only, second] = run;
  if (only && !second && !only.options.bundle?.heading) return only.content;
  return bundleContent(run.map(({ content, options }) => ({ content, layout: options.bundle ?? {} })));
}

/** The content that an event's messages were sent as, if that was a bundle and not one of them as it stands. */
export function bundleOf(messages: WaitingMessage[]): JsonObject | undefined {
  const run = messages.map(candidateOf);
  // A digest's summary is not kept once it is posted.
  if (run[0]?.options.digest) return undefined;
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

async function asEdit(head: Candidate, first: FirstEvent, isFree: IsFree, parts: ComposeParts): Promise<ComposedEvent> {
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
  const run = await runFrom(head, parts, (next) => replacesHead(next) && isFree(next));
  return largestFitting(run, parts.channel, build) ?? eventOf([head], build([head]));
}

async function composeOrdinary(head: Candidate, isFree: IsFree, parts: ComposeParts): Promise<ComposedEvent> {
  const first = parts.startsAnew ? undefined : await standingFirstEvent(head.options, parts);
  if (first && head.options.followUp?.as === "edit") return { ...(await asEdit(head, first, isFree, parts)), first };
  if (first) return { ...eventOf([head], { ...head.content, ...inThread(first.eventId, first.latestId) }), first };
  const run = head.options.bundle ? await runFrom(head, parts, (next) => !!next.options.bundle && isFree(next)) : [];
  return largestFitting(run, parts.channel, asBundle) ?? eventOf([head], head.content);
}

/** The event for the head of a lane: with its file, as a follow-up, as a digest, or with the messages behind it. */
export async function compose(message: ClaimedMessage, parts: ComposeParts): Promise<ComposedEvent | typeof NOT_READY> {
  const head = candidateOf(message);
  if (message.file_size !== null) head.content = await uploaded(head, message.file_size, parts);
  // What an urgent message takes along leaves its digest.
  if (parts.line) return composeOrdinary(head, () => true, parts);
  if (!head.options.digest) return composeOrdinary(head, ({ options }) => !options.digest, parts);

  const digests = await digestsOf(parts.store, parts.lane);
  const digestOf = ({ member, options }: Candidate) => digestAt(digests, member.seq, options.digest);
  const digest = digestOf(head);
  const event = digest && (await composeDigest(head, digest, (next) => digestOf(next) === digest, parts));
  if (event) return event;
  const ordinary = await composeOrdinary(head, (next) => !digestOf(next), parts);
  const isLast = message.seq === digest?.lastSeq;
  return isLast ? { ...ordinary, digestPart: { firstSeq: digest.firstSeq, hasSummary: false, isLast } } : ordinary;
}
