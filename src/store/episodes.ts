import type { Sql } from "./driver.ts";
import { chunks, fromStorable, insertRows, placeholders, storedKey } from "./sql-text.ts";

/** The latest episode of one alert. Times are Unix milliseconds. */
export interface Episode {
  startsAt: number;
  /** Set once it is over. */
  endsAt?: number;
  /** When the room was last told of it. */
  postedAt: number;
  /** When it was last signalled, if its sender repeats what is firing. */
  seenAt?: number;
  /** What its messages are about, so that its end can follow up on its start. */
  about?: string;
  /** Its start shared an event with others, so there is nothing to follow up on. */
  isOneOfMany?: boolean;
  subject?: string;
  state?: string;
  reason?: string;
}

export interface EpisodeRow {
  source: string;
  key: string;
  episode: Episode;
}

export class Episodes {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** In the order of the keys. */
  async of(source: string, keys: string[]): Promise<(Episode | undefined)[]> {
    if (keys.length === 1) {
      // The usual case, in which `first` costs a third of `all`.
      const sought = [source, storedKey(keys[0] as string)];
      const row = await this.#sql.first<{ episode: string }>(
        "SELECT episode FROM episodes WHERE source = ? AND key = ?",
        sought,
      );
      return [row && JSON.parse(row.episode)];
    }
    const found: (Episode | undefined)[] = [];
    for (const chunk of chunks(keys.map(storedKey))) {
      const rows = await this.#sql.all<{ key: string; episode: string }>(
        `SELECT key, episode FROM episodes WHERE source = ? AND key IN (${placeholders(chunk.length)})`,
        [source, ...chunk],
      );
      const byKey = new Map(rows.map(({ key, episode }) => [key, JSON.parse(episode) as Episode]));
      found.push(...chunk.map((key) => byKey.get(key)));
    }
    return found;
  }

  /** Those that have not ended. They have an index of their own, so past episodes cost nothing here. */
  async open(): Promise<EpisodeRow[]> {
    const rows = await this.#sql.all<Record<keyof EpisodeRow, string>>(
      "SELECT source, key, episode FROM episodes WHERE is_open = 1 ORDER BY source, key",
    );
    return rows.map(({ source, key, episode }) => ({ source, key: fromStorable(key), episode: JSON.parse(episode) }));
  }

  async save(episodes: (EpisodeRow & { expiresAt: number })[]): Promise<void> {
    const rows = episodes.map(({ source, key, episode, expiresAt }) => {
      const isOpen = episode.endsAt === undefined;
      return [source, storedKey(key), Number(isOpen), JSON.stringify(episode), expiresAt];
    });
    await insertRows(
      this.#sql,
      "episodes (source, key, is_open, episode, expires_at)",
      rows,
      "ON CONFLICT (source, key) DO UPDATE SET is_open = excluded.is_open, episode = excluded.episode, expires_at = excluded.expires_at",
    );
  }
}
