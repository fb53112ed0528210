import type { Sql } from "./driver.ts";
import { destinationOf, type Lane } from "./lanes.ts";
import { MARKS, type Mark } from "./precedence.ts";
import { insertRows } from "./sql-text.ts";

type CounterName = "waiting" | "held" | "dead" | "replaced";
export interface CounterRow {
  name: CounterName;
  source: string;
  room: string;
  value: number;
}

/** The counters of the marks. Reading them costs nothing for lanes that never had a mark. */
export const OF_MARKS = `name IN (${MARKS.map((mark) => `'${mark}'`).join()})`;

/** Stands for "every source" or "every room". */
const ALL = "";

/** How many messages wait for a room or are held: of one source, and of all. */
export type Waiting = { ofSource: number; ofAll: number };

/** What one transaction changes of a source's counts. `waiting` and `held` are sums for its rooms, and `waiting` includes `held`. */
type Changes = { waiting: number; held: number; byRoom: Map<string, Partial<Record<CounterName | Mark, number>>> };

const sumOf = (name: CounterName): string =>
  `COALESCE((SELECT value FROM counters WHERE name = '${name}' AND source = ? AND room = ''), 0)`;
const SUMS = `SELECT ${sumOf("waiting")} AS "ofSource", ${sumOf("waiting")} AS "ofAll", ${sumOf("held")} AS held`;
type Sums = Waiting & { held: number };

/**
 * Counts kept beside the messages, so that no request has to count a million rows.
 * Changes gather here and are written once, at the end of their transaction.
 */
export class Counters {
  readonly #sql: Sql;
  readonly #stored = new Map<string, Sums | undefined>();
  readonly #changes = new Map<string, Changes>();
  #changeOfAll = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  add(name: CounterName | Mark, source: string, room: string, amount: number): void {
    const changes: Changes = this.#changes.get(source) ?? { waiting: 0, held: 0, byRoom: new Map() };
    const ofLane = changes.byRoom.get(room) ?? {};
    this.#changes.set(source, changes);
    changes.byRoom.set(room, ofLane);
    ofLane[name] = (ofLane[name] ?? 0) + amount;
    // The totals decide whether requests are refused, so messages for an endpoint that is down don't count.
    if ((name !== "waiting" && name !== "held") || destinationOf({ room }) !== "room") return;
    if (name === "held") changes.held += amount;
    changes.waiting += amount;
    this.#changeOfAll += amount;
  }

  /** `held` is how many of the source's messages are held. */
  async waiting(source: string): Promise<Sums> {
    if (!this.#stored.has(source)) this.#stored.set(source, await this.#sql.first<Sums>(SUMS, [source, ALL, source]));
    const { ofSource = 0, ofAll = 0, held = 0 } = this.#stored.get(source) ?? {};
    const changes = this.#changes.get(source);
    return {
      ofSource: ofSource + (changes?.waiting ?? 0),
      ofAll: ofAll + this.#changeOfAll,
      held: held + (changes?.held ?? 0),
    };
  }

  async held({ source, room }: Lane): Promise<number> {
    const stored = await this.#sql.first<{ value: number }>(
      "SELECT value FROM counters WHERE name = 'held' AND source = ? AND room = ?",
      [source, room],
    );
    return (stored?.value ?? 0) + (this.#changes.get(source)?.byRoom.get(room)?.held ?? 0);
  }

  /** The marks of the messages that wait in a lane. */
  async marks({ source, room }: Lane): Promise<Set<Mark>> {
    const stored = await this.#sql.all<{ name: Mark; value: number }>(
      `SELECT name, value FROM counters WHERE ${OF_MARKS} AND source = ? AND room = ?`,
      [source, room],
    );
    const changes = this.#changes.get(source)?.byRoom.get(room);
    const countOf = (mark: Mark): number =>
      (stored.find(({ name }) => name === mark)?.value ?? 0) + (changes?.[mark] ?? 0);
    return new Set(MARKS.filter((mark) => countOf(mark) > 0));
  }

  flush(): Promise<void> {
    const rows: [name: string, source: string, room: string, value: number][] = [
      ["waiting", ALL, ALL, this.#changeOfAll],
    ];
    for (const [source, { waiting, held, byRoom }] of this.#changes) {
      rows.push(["waiting", source, ALL, waiting], ["held", source, ALL, held]);
      for (const [room, ofLane] of byRoom)
        for (const [name, value] of Object.entries(ofLane)) rows.push([name, source, room, value]);
    }
    return insertRows(
      this.#sql,
      "counters (name, source, room, value)",
      rows.filter(([, , , value]) => value !== 0),
      "ON CONFLICT (name, source, room) DO UPDATE SET value = counters.value + excluded.value",
    );
  }
}
