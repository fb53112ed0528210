import { type JsonObject, textAt } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { dataOf } from "../protocol/bundle.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import { digestContent, type Summary, withCompleted, wordContinuation, wordSummary } from "../render/digest.ts";
import { attachmentOf } from "../render/edit.ts";
import { fitContent, MAX_CONTENT_BYTES } from "../render/fit.ts";
import { lineOf } from "../render/line.ts";
import type { Words } from "../render/words.ts";
import { type Digest, digestSummaryFor } from "./digests.ts";
import { type Candidate, type ComposedEvent, type ComposeParts, largestFitting, NOT_READY, runFrom } from "./runs.ts";

const aboutOf = ({ content, options }: Candidate): string | undefined =>
  textAt(content, ORIGIN_KEY, "about") ?? options.followUp?.about;

/**
 * The digest's messages from the head on. They pass the other messages that were accepted between them, but never one
 * about the same thing.
 */
async function membersFrom(
  head: Candidate,
  { lastSeq }: Digest,
  isMember: (next: Candidate) => boolean,
  parts: ComposeParts,
): Promise<{ run: Candidate[]; isNextPending: boolean }> {
  const passedThings = new Set<string | undefined>();
  let isNextPending = false;
  const joins = (next: Candidate): boolean =>
    isMember(next) && !attachmentOf(next.content) && !passedThings.has(aboutOf(next));
  const run = await runFrom(head, parts, joins, (next) => {
    isNextPending = isMember(next) && next.content.body === undefined;
    if (isMember(next) || next.member.seq > lastSeq) return false;
    if (aboutOf(next) !== undefined && !next.options.card?.isOnly) passedThings.add(aboutOf(next));
    return true;
  });
  return { run, isNextPending };
}

async function summaryWords(summary: Summary, { store, lane }: ComposeParts): Promise<Words> {
  const completed = new Map<string, Words>();
  for (const { id, content } of await store.messages.byIds(summary.lines.flatMap(({ pendingId }) => pendingId ?? [])))
    if (content !== null) completed.set(id, lineOf(JSON.parse(content) as JsonObject));
  return wordSummary(withCompleted(summary, completed), lane.source);
}

/** A message with its free text shortened, so that it fits an event beside these words. Undefined if its data is too large. */
function shortenedFor(words: Words, head: Candidate): Candidate | undefined {
  const spare = MAX_CONTENT_BYTES - Buffer.byteLength(JSON.stringify(digestContent([{}], words)));
  try {
    const content = fitContent({ body: head.content.body, ...dataOf(head.content) }, spare);
    return { ...head, content: JSON.parse(content) as JsonObject };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** The next event of a digest. Undefined for a head that needs an event of its own: a file, a map, or very much data. */
export async function composeDigest(
  head: Candidate,
  digest: Digest,
  isMember: (next: Candidate) => boolean,
  parts: ComposeParts,
): Promise<ComposedEvent | typeof NOT_READY | undefined> {
  if (attachmentOf(head.content)) return undefined;
  const { store, lane, channel } = parts;
  const { run, isNextPending } = await membersFrom(head, digest, isMember, parts);
  const summary = await digestSummaryFor(store, lane, digest);
  const words = summary && (await summaryWords(summary, parts));
  const build = (run: Candidate[]): JsonObject =>
    digestContent(
      run.map(({ content }) => content),
      words ?? wordContinuation(run.length, lane.source),
    );
  let event = largestFitting(run, channel, build);
  const shortened = !event && words && shortenedFor(words, head);
  if (shortened) event = largestFitting([shortened], channel, build);
  if (!event) return undefined;
  // Otherwise each page that is fetched would make an event of its own, and the summary would lack the pages' titles.
  if (isNextPending && event.members.length === run.length && !shortened) return NOT_READY;

  const followUps = run
    .slice(0, event.members.length)
    .filter(({ options: { followUp, card } }) => followUp?.isFirst || card)
    .map(({ member, options: { followUp, card } }) => ({
      ...member,
      options: JSON.stringify({ followUp, card }),
      sent_as: null,
    }));
  const isLast = event.members.at(-1)?.seq === digest.lastSeq;
  return { ...event, followUps, digestPart: { firstSeq: digest.firstSeq, hasSummary: !!summary, isLast } };
}
