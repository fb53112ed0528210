import { DAY_MS } from "../basics/time.ts";
import type { DigestEntry, DigestSummary, Summary } from "../render/digest.ts";
import type { Lane } from "../store/lanes.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";

/** A digest that was released, and is not yet wholly posted. Its messages lie between two sequence numbers. */
export interface Digest {
  firstSeq: number;
  lastSeq: number;
  schedules: string[];
  /** An event with its summary has been posted. */
  isSummedUp?: true;
}

type Reader = Pick<Storage, "entries">;

/** A digest that waits for longer than this, or behind more digests than this, is posted as ordinary bundles. */
const KEEP_MS = 90 * DAY_MS;
const MOST_WAITING = 2000;

const namespaceOf = ({ source }: Lane): string => OWNED.firstEvents(source);
const listKeyOf = ({ room }: Lane): string => `${room} digests`;
const summaryKeyOf = ({ room }: Lane, firstSeq: number): string => `${room} digest ${firstSeq}`;

/** A lane's digests, in the order of their release. */
export async function digestsOf(store: Reader, lane: Lane): Promise<Digest[]> {
  return (await store.entries(namespaceOf(lane)).get<Digest[]>(listKeyOf(lane))) ?? [];
}

function saveDigests(transaction: Transaction, lane: Lane, digests: Digest[]): Promise<void> {
  const entries = transaction.entries(namespaceOf(lane));
  return digests.length > 0 ? entries.set(listKeyOf(lane), digests, KEEP_MS) : entries.delete(listKeyOf(lane));
}

/**
 * Makes one digest of a lane's digest messages that are due together. Call it in or before the write that releases the
 * first of them. `firstSeq` and `lastSeq` are those of the first and the last message that the summary was given.
 */
export async function beginDigest(
  transaction: Transaction,
  lane: Lane,
  { firstSeq, lastSeq, summary: given }: { firstSeq: number; lastSeq: number; summary: DigestSummary | Summary },
): Promise<void> {
  const summary = "toJSON" in given ? given.toJSON() : given;
  if (summary.lines.length === 0) return;
  const others = (await digestsOf(transaction, lane)).filter((digest) => digest.firstSeq !== firstSeq);
  const digests = [...others, { firstSeq, lastSeq, schedules: summary.schedules }];
  await saveDigests(transaction, lane, digests.slice(-MOST_WAITING));
  await transaction.entries(namespaceOf(lane)).set(summaryKeyOf(lane, firstSeq), summary, KEEP_MS);
}

/**
 * The digest that a message belongs to. Digests overlap where a mute or `at` held some messages for longer. Each then
 * keeps its own first and last message, so that its summary is posted, and the narrowest gets those in between.
 */
export function digestAt(digests: Digest[], seq: number, entry: DigestEntry | undefined): Digest | undefined {
  if (!entry) return undefined;
  const widthOf = ({ firstSeq, lastSeq }: Digest): number =>
    seq === firstSeq || seq === lastSeq ? 0 : lastSeq - firstSeq;
  let best: Digest | undefined;
  for (const digest of digests) {
    const isInside = seq >= digest.firstSeq && seq <= digest.lastSeq && digest.schedules.includes(entry.schedule);
    if (isInside && (!best || widthOf(digest) <= widthOf(best))) best = digest;
  }
  return best;
}

/** Undefined once an event with the summary has been posted. */
export async function digestSummaryFor(store: Reader, lane: Lane, digest: Digest): Promise<Summary | undefined> {
  return digest.isSummedUp ? undefined : store.entries(namespaceOf(lane)).get(summaryKeyOf(lane, digest.firstSeq));
}

/** What one event posts of a digest. */
export interface DigestPart {
  firstSeq: number;
  hasSummary: boolean;
  isLast: boolean;
}

/** Call in the write that records the event as posted. */
export async function noteDigestPart(
  transaction: Transaction,
  lane: Lane,
  { firstSeq, hasSummary, isLast }: DigestPart,
): Promise<void> {
  if (!hasSummary && !isLast) return;
  const digests = (await digestsOf(transaction, lane)).flatMap((digest): Digest[] => {
    if (digest.firstSeq !== firstSeq) return [digest];
    return isLast ? [] : [{ ...digest, isSummedUp: true }];
  });
  await saveDigests(transaction, lane, digests);
  await transaction.entries(namespaceOf(lane)).delete(summaryKeyOf(lane, firstSeq));
}
