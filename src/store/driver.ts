export type Param = string | number | null;

/** SQL that both databases understand, with `?` for parameters. */
export interface Sql {
  all<Row>(statement: string, params?: Param[]): Promise<Row[]>;
  run(statement: string, params?: Param[]): Promise<void>;
}

export interface Lead {
  /** Aborts as soon as another process may lead. */
  lost: AbortSignal;
  release(): Promise<void>;
}

export interface Driver extends Sql {
  readonly dialect: "sqlite" | "postgres";
  /** Transactions run one at a time across all processes, and are on disk when they resolve. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Tells the other replicas that something changed. Best effort: they also poll. */
  notifyReplicas(): void;
  /** Throws if this process may not serve from the database at all. */
  reserveForServing(): void;
  /** Waits until this process alone leads, or until `stop`. */
  acquireLead(stop: AbortSignal, onNotification: () => void): Promise<Lead | undefined>;
  close(): Promise<void>;
}

/** The database can't be reached or written just now, as with a full disk. */
export class StorageError extends Error {
  override readonly name = "StorageError";

  constructor(cause: unknown) {
    const first: unknown = cause instanceof AggregateError ? cause.errors[0] : cause;
    super(first instanceof Error ? first.message : String(first), { cause });
  }
}

const CHUNK_SIZE = 32;

/** Splits a list, so that statements with one placeholder per item come in few shapes. */
export function chunks<T>(items: T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / CHUNK_SIZE) }, (_, index) =>
    items.slice(index * CHUNK_SIZE, (index + 1) * CHUNK_SIZE),
  );
}

export function placeholders(count: number, each = "?"): string {
  return `${each},`.repeat(count).slice(0, -1);
}

/** Neither database keeps a NUL or a lone surrogate in text, and distinct keys must stay distinct. */
export function storable(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function fromStorable(stored: string): string {
  return JSON.parse(`"${stored}"`) as string;
}

export function isPostgresUrl(database: string): boolean {
  return /^postgres(?:ql)?:\/\//i.test(database);
}
