import type { Param, Sql } from "./driver.ts";
import { fromStorable, insertRows, storedKey } from "./sql-text.ts";

/** An episode as schema 4 stores it. */
interface Episode {
  startsAt: number;
  endsAt?: number;
  postedAt: number;
  seenAt?: number;
  about?: string;
  subject?: string;
  state?: string;
  reason?: string;
}

/** What the kinds kept in their memories up to schema 3. Each entry has the fields of its own kind. */
interface Remembered extends Episode {
  title?: string;
  trouble?: { state: string; since: number; reason: string };
  raised?: string[];
  device?: string;
  at: number;
  isSilent?: boolean;
}

interface Row {
  namespace: string;
  key: string;
  value: string;
  expires_at: number | null;
}

const ROWS_PER_PAGE = 1000;
const YEAR_MS = 365 * 86_400_000;
const IN_A_MEMORY = "namespace LIKE 'source:%'";

function episodesIn(source: string, key: string, old: Remembered, now: number): [key: string, Episode][] {
  const { title, trouble, raised = [], device, at, isSilent, ...episode } = old;
  if (key.startsWith("alert ")) {
    const about = `${key.slice("alert ".length)}@${Math.floor(episode.startsAt / 1000)}`;
    return [[key, { ...episode, subject: title, about }]];
  }
  if (trouble) {
    const { since, state, reason } = trouble;
    return [[key, { startsAt: since, postedAt: since, state, reason, about: `${source}@${since}` }]];
  }
  if (isSilent) return [[key, { startsAt: at, postedAt: now, subject: device, state: "silent" }]];
  return raised.map((id) => [`${key} ${id}`, { startsAt: now, postedAt: now, seenAt: now, subject: id.trim() }]);
}

/**
 * Gives each alert an episode, and each device a timer. This is part of the migration to schema 4, so it never changes.
 * It has statements of its own, because the store's other code follows later schemas.
 */
export async function moveAlertsAndDeadlines(sql: Sql): Promise<void> {
  // A machine that has just booted may not know the time yet, and what is moved must not expire for that.
  const newest = await sql.first<{ time: number }>(
    "SELECT received_at AS time FROM messages ORDER BY seq DESC LIMIT 1",
  );
  const now = Math.max(Date.now(), newest?.time ?? 0);
  for (let after = ["", ""]; ; ) {
    const rows = await sql.all<Row>(
      `SELECT namespace, key, value, expires_at FROM entries WHERE (namespace, key) > (?, ?) AND ${IN_A_MEMORY}
       AND (key LIKE 'alert %' OR key LIKE 'series %' OR key LIKE 'heard %' OR key = 'heartbeat')
       ORDER BY namespace, key LIMIT ?`,
      [...after, ROWS_PER_PAGE],
    );
    if (rows.length === 0) break;
    const [episodes, timers]: [Param[][], Param[][]] = [[], []];
    for (const row of rows) {
      const [source, key] = [row.namespace.slice("source:".length), fromStorable(row.key)];
      const old = JSON.parse(row.value) as Remembered;
      for (const [episodeKey, episode] of episodesIn(source, key, old, now)) {
        const isOpen = Number(episode.endsAt === undefined);
        episodes.push([
          source,
          storedKey(episodeKey),
          isOpen,
          JSON.stringify(episode),
          row.expires_at ?? now + YEAR_MS,
        ]);
      }
      if (key.startsWith("heard ") && !old.isSilent) timers.push([source, row.key, old.at]);
      after = [row.namespace, row.key];
    }
    await insertRows(sql, "episodes (source, key, is_open, episode, expires_at)", episodes, "ON CONFLICT DO NOTHING");
    await insertRows(sql, "timers (source, key, due_at)", timers);
  }
  await sql.run(`DELETE FROM entries WHERE ${IN_A_MEMORY} AND key LIKE 'alert %'`);
  await sql.run(`UPDATE entries SET expires_at = ? WHERE ${IN_A_MEMORY} AND key LIKE 'heard %'`, [now + YEAR_MS]);
}
