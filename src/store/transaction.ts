import type { Sql } from "./driver.ts";
import { Entries, EntryChanges } from "./entries.ts";
import { Episodes } from "./episodes.ts";
import { MessageWriter } from "./message-writer.ts";
import { Timers } from "./timers.ts";

/** One commit, shared by the writes that arrived together. */
export class Transaction {
  readonly sql: Sql;
  readonly messages: MessageWriter;
  readonly timers: Timers;
  /** The life of what it writes counts from this time. */
  readonly now: number;
  readonly #entries: EntryChanges;
  #statements = 0;

  constructor(sql: Sql, now: number) {
    this.sql = {
      all: (statement, params) => {
        if (!statement.startsWith("SELECT")) this.#statements += 1;
        return sql.all(statement, params);
      },
      first: (statement, params) => sql.first(statement, params),
      run: (statement, params) => {
        this.#statements += 1;
        return sql.run(statement, params);
      },
      admit: sql.admit,
    };
    this.now = now;
    this.messages = new MessageWriter(this.sql, now);
    this.timers = new Timers(this.sql);
    this.#entries = new EntryChanges(this.sql, now);
  }

  /** Grows with every change, which tells whether a failed write left anything behind. */
  get changes(): number {
    return this.#statements + this.messages.added + this.#entries.count + this.timers.count;
  }

  /**
   * Call before storing anything that a sender brought. Throws a `StorageError` if the disk has only the space left
   * that the queue needs to drain. Adding a message or a file calls it too.
   */
  admit(): void {
    this.sql.admit?.();
  }

  get episodes(): Episodes {
    return new Episodes(this.sql);
  }

  entries(namespace: string): Entries {
    return new Entries(this.sql, namespace, this.#entries);
  }

  /** Writes what was gathered. */
  async flush(): Promise<void> {
    await this.messages.flush();
    await this.#entries.flush();
    await this.timers.flush();
  }
}
