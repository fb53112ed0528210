import type { Sql } from "./driver.ts";
import { placeholders, storable } from "./sql-text.ts";

/** What a reminder is found by. The rest of it is stored as JSON. */
export interface ReminderKeys {
  number: number;
  /** The id of the room in which it was set. */
  room: string;
  owner: string;
  /** Its next run, in Unix milliseconds. */
  dueAt: number;
}

/** The waiting reminders. Every query follows an index, so none reads the reminders that it doesn't ask for. */
export class ReminderTable<Row extends ReminderKeys> {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async #where(clauses: string, params: (string | number)[]): Promise<Row[]> {
    const stored = params.map((param) => (typeof param === "string" ? storable(param) : param));
    const rows = await this.#sql.all<{ reminder: string }>(`SELECT reminder FROM reminders WHERE ${clauses}`, stored);
    return rows.map(({ reminder }) => JSON.parse(reminder) as Row);
  }

  async get(number: number): Promise<Row | undefined> {
    return (await this.#where("number = ?", [number]))[0];
  }

  /** The soonest first. */
  inRooms(rooms: string[], offset: number, limit: number): Promise<Row[]> {
    const inOrder = "ORDER BY due_at, number LIMIT ? OFFSET ?";
    return this.#where(`room IN (${placeholders(rooms.length)}) ${inOrder}`, [...rooms, limit, offset]);
  }

  /** Given the rooms too, the database might read all of a room's reminders, where one person has few. */
  async ofOwnerIn(owner: string, rooms: string[]): Promise<Row[]> {
    return (await this.#where("owner = ?", [owner])).filter(({ room }) => rooms.includes(room));
  }

  /** In the order of their numbers. */
  page({ after = 0, limit, owner }: { after?: number; limit: number; owner?: string }): Promise<Row[]> {
    const [ofOwner, params] = owner === undefined ? ["", []] : ["owner = ? AND", [owner]];
    return this.#where(`${ofOwner} number > ? ORDER BY number LIMIT ?`, [...params, after, limit]);
  }

  async countOf(owner: string): Promise<number> {
    const query = "SELECT COUNT(*) AS count FROM reminders WHERE owner = ?";
    return (await this.#sql.first<{ count: number }>(query, [storable(owner)]))?.count ?? 0;
  }

  save(row: Row): Promise<void> {
    return this.#sql.run(
      `INSERT INTO reminders (number, room, owner, due_at, reminder) VALUES (?, ?, ?, ?, ?)
       ON CONFLICT (number) DO UPDATE SET due_at = excluded.due_at, reminder = excluded.reminder`,
      [row.number, storable(row.room), storable(row.owner), row.dueAt, JSON.stringify(row)],
    );
  }

  remove(number: number): Promise<void> {
    return this.#sql.run("DELETE FROM reminders WHERE number = ?", [number]);
  }
}
