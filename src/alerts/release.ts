import type { Transaction } from "../store/transaction.ts";
import { keepMsOf, REVIEW_TIMER } from "./bulletin.ts";
import { ifOpen } from "./episode.ts";

/**
 * Call in the write that releases held messages for a room, with their ids. An alert whose start is among them is
 * announced there now, so its escalation and its reminders count from now.
 */
export async function noteReleased(transaction: Transaction, room: string, ids: string[]): Promise<void> {
  const { episodes, timers } = transaction;
  const now = Date.now();
  const rows = (await episodes.openByIds(ids)).filter(({ episode }) => ifOpen(episode) && episode.places);
  for (const { source, episode } of rows) {
    if (episode.places?.every(({ announcedAt }) => announcedAt === undefined)) episode.postedAt = now;
    for (const place of episode.places ?? []) if (place.room === room) place.announcedAt ??= now;
    timers.set(source, { key: REVIEW_TIMER + episode.id, dueAt: now });
  }
  await episodes.save(rows.map((row) => ({ ...row, expiresAt: transaction.now + keepMsOf(row.episode) })));
}
