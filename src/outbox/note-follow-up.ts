import type { Lane } from "../store/lanes.ts";
import type { WaitingMessage } from "../store/message-reader.ts";
import type { Transaction } from "../store/transaction.ts";
import { type CardParts, updateCard } from "./cards.ts";
import { sendOptionsOf } from "./delivery.ts";
import { asFirstEvent, type FirstEvent, firstEventAbout, forgetFirstEvent, noteFirstEvent } from "./first-events.ts";
import type { Channel } from "./sender.ts";

interface Posted {
  eventId: string;
  /** The event that it edits, or whose thread it joined. */
  first: FirstEvent | undefined;
  channel: Channel;
}

/** Stores what follows from posting a message about a thing: where the next one goes, and the edit of its card. */
export async function noteFollowUp(
  transaction: Transaction,
  lane: Lane,
  message: Omit<WaitingMessage, "content"> & { content?: string },
  { eventId, first, channel }: Posted,
  parts: CardParts,
): Promise<void> {
  const { followUp } = sendOptionsOf(message);
  if (!followUp || first?.holds === "bundle" || (followUp.isNote && !first)) return;
  const note = (event: FirstEvent): Promise<void> =>
    noteFirstEvent(transaction, lane, followUp.about, event, parts.historyMs);
  if (!first) {
    const content = message.content ?? (await transaction.messages.read(message.seq))?.content ?? "{}";
    return note(asFirstEvent(eventId, message.seq, content, channel));
  }
  await note({ ...first, latestId: followUp.as === "thread" ? eventId : first.latestId });
  await updateCard(transaction, lane, message, first, parts);
}

/** As `noteFollowUp`, for a message in a digest. It begins no thread and joins none, but its card must stay true. */
export async function noteInDigest(
  transaction: Transaction,
  lane: Lane,
  message: Omit<WaitingMessage, "content">,
  channel: Channel,
  parts: CardParts,
): Promise<void> {
  const { followUp, card } = sendOptionsOf(message);
  if (followUp?.isFirst) return forgetFirstEvent(transaction, lane, followUp.about);
  const first = followUp && card && (await firstEventAbout(transaction, lane, followUp.about, channel));
  if (first) await updateCard(transaction, lane, message, first, parts);
}
