import type { Matchers } from "../causes/alert-hooks.ts";
import type { AlertPlace, Cause } from "../causes/cause.ts";
import type { Param, Sql } from "./driver.ts";
import { chunks, fromStorable, insertRows, placeholders, storable, storedKey } from "./sql-text.ts";

/** The latest episode of one alert. Times are Unix milliseconds. */
export interface Episode {
  /** It is also the id of the message that announces the episode. Ids sort by time. */
  id: string;
  startsAt: number;
  /** Set once it is over. */
  endsAt?: number;
  /** When the room was last told of it. */
  postedAt: number;
  /** When the room was told of its start. Missing while it is pending, or if it began during a pause. */
  announcedAt?: number;
  /** When it was last signalled, if its sender repeats what is firing. */
  seenAt?: number;
  /** What its messages are about, so that its end can follow up on its start. */
  about?: string;
  /** Its start shared an event with others, so there is nothing to follow up on. */
  isOneOfMany?: boolean;
  /** A setting of its source left its start out, so nobody is reminded of it or rung for it. */
  isLeftOut?: boolean;
  subject?: string;
  state?: string;
  reason?: string;
  /** How it read at its latest signal. Missing once it is over, and in episodes that schema 4 stored. */
  cause?: Cause;
  /** The end of this episode, or of the one before it, that the room has yet to hear. */
  untoldEnd?: Cause;
  /** `doubted` is the episode that this one only repeats, if a monitor's end follows before it is announced. */
  pending?: { since: number; forMs: number; observedAt?: number; doubted?: Episode };
  /** A monitor reports it, and Causeway did not see it change. */
  isReported?: boolean;
  /** When the last few episodes before it began, by which a late report of one of them is known. */
  earlierStarts?: number[];
  /** The monitor that reported its end. */
  endedBy?: string;
  isResolvedByHand?: boolean;
  matchers?: Matchers;
  /** The users whom it has rung by name. They may answer it. */
  rang?: string[];
  /** Where its start went. Missing until then, and where it follows its owner's rooms. */
  places?: AlertPlace[];
  /** Someone has answered it at least once, which ends its escalation. */
  wasAnswered?: boolean;
  /** The answer that holds now. Only a snooze has `forMs`. */
  answer?: { by: string; at: number; forMs?: number };
}

export interface EpisodeRow {
  source: string;
  key: string;
  episode: Episode;
}

export interface EpisodePage {
  source?: string;
  /** The id of the last episode of the page before. */
  after?: string;
  limit?: number;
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

  /** These rows have indexes of their own, so past episodes cost nothing here. */
  async #openWhere(clauses: string, params: Param[]): Promise<EpisodeRow[]> {
    const rows = await this.#sql.all<Record<keyof EpisodeRow, string>>(
      `SELECT source, key, episode FROM episodes WHERE is_open = 1 AND ${clauses}`,
      params,
    );
    return rows.map(({ source, key, episode }) => ({ source, key: fromStorable(key), episode: JSON.parse(episode) }));
  }

  /** Those that have not ended, or whose end the room has yet to hear. The oldest come first. */
  open({ source, after = "", limit = Number.MAX_SAFE_INTEGER }: EpisodePage = {}): Promise<EpisodeRow[]> {
    const [where, params] = source === undefined ? ["", []] : ["source = ? AND", [storable(source)]];
    return this.#openWhere(`${where} id > ? ORDER BY id LIMIT ?`, [...params, storable(after), limit]);
  }

  /** Those of `open` that have these ids, in the order of the ids. */
  async openByIds(ids: string[]): Promise<EpisodeRow[]> {
    const found = new Map<string, EpisodeRow>();
    for (const chunk of chunks(ids.map(storable)))
      for (const row of await this.#openWhere(`id IN (${placeholders(chunk.length)})`, chunk))
        found.set(row.episode.id, row);
    return [...new Set(ids)].flatMap((id) => found.get(id) ?? []);
  }

  /** Changes an open episode, and leaves the time for which it is kept. */
  rewrite({ source, episode }: EpisodeRow): Promise<void> {
    const params = [JSON.stringify(episode), source, episode.id];
    return this.#sql.run("UPDATE episodes SET episode = ? WHERE is_open = 1 AND source = ? AND id = ?", params);
  }

  async save(episodes: (EpisodeRow & { expiresAt: number })[]): Promise<void> {
    const rows = episodes.map(({ source, key, episode, expiresAt }) => {
      const isOpen = episode.endsAt === undefined || episode.untoldEnd !== undefined;
      return [source, storedKey(key), episode.id, Number(isOpen), JSON.stringify(episode), expiresAt];
    });
    await insertRows(
      this.#sql,
      "episodes (source, key, id, is_open, episode, expires_at)",
      rows,
      `ON CONFLICT (source, key) DO UPDATE
       SET id = excluded.id, is_open = excluded.is_open, episode = excluded.episode, expires_at = excluded.expires_at`,
    );
  }
}
