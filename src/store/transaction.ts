import type { Sql } from "./driver.ts";
import { Entries, EntryChanges } from "./entries.ts";
import { MessageWriter } from "./message-writer.ts";

/** One commit, shared by the writes that arrived together. */
export class Transaction {
  readonly sql: Sql;
  readonly messages: MessageWriter;
  readonly #entries: EntryChanges;
  #statements = 0;

  constructor(sql: Sql) {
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
    };
    this.messages = new MessageWriter(this.sql);
    this.#entries = new EntryChanges(this.sql);
  }

  /** Grows with every change, which tells whether a failed write left anything behind. */
  get changes(): number {
    return this.#statements + this.messages.added + this.#entries.count;
  }

  entries(namespace: string): Entries {
    return new Entries(this.sql, namespace, this.#entries);
  }

  /** Writes what was gathered. */
  async flush(): Promise<void> {
    await this.messages.flush();
    await this.#entries.flush();
  }
}
