export type Param = string | number | Buffer | null;

/** SQL that both databases understand, with `?` for parameters. */
export interface Sql {
  all<Row>(statement: string, params?: Param[]): Promise<Row[]>;
  /** The first row of a SELECT. On SQLite it costs a third of `all`. */
  first<Row>(statement: string, params?: Param[]): Promise<Row | undefined>;
  run(statement: string, params?: Param[]): Promise<void>;
  /** In a transaction of a `Space`: marks the commit as holding new work, and throws if there is no space for that. */
  admit?(): void;
}

/** Looks after the disk of a database that is a file. */
export interface Space {
  /** As the driver's, but on a full disk it makes space and runs `work` again. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  makeReserve(): Promise<void>;
  /** Gives unused space back to the disk. Costs next to nothing where there is none. */
  tidy(): Promise<void>;
}

export interface Lead {
  /** Aborts as soon as another process may lead. */
  lost: AbortSignal;
  release(): Promise<void>;
}

export interface Driver extends Sql {
  readonly dialect: "sqlite" | "postgres";
  readonly space?: Space;
  /** Throws if the database is known to be damaged. */
  checkIntact(): Promise<void>;
  /** Transactions run one at a time across all processes, and are on disk when they resolve. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Tells the other replicas that something changed. Best effort: they also poll. */
  notifyReplicas(): void;
  /** Throws if this process may not serve from the database at all. */
  reserveForServing(): void;
  /** Whether no server uses the database. None then starts to, until this transaction has ended. */
  reserveForCopying(transaction: Sql): Promise<boolean>;
  /** Waits until this process alone leads, or until `stop`. */
  acquireLead(stop: AbortSignal, onNotification: () => void): Promise<Lead | undefined>;
  close(): Promise<void>;
}

export function isPostgresUrl(database: string): boolean {
  return /^postgres(?:ql)?:\/\//i.test(database);
}
