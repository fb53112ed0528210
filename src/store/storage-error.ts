/** What anybody may be told of each cause. The error's own message can name a host or a path, and is for the log. */
const EXPLANATIONS = {
  full: "The database's disk is full.",
  damaged: "The database is damaged, and must be restored from a backup.",
  failing: "The database's disk reports an error.",
  read_only: "The database is read-only.",
  locked: "Another program has locked the database.",
  unreachable: "The database doesn't answer.",
  denied: "The database denies Causeway access.",
  other: "The database reports an error, which is in Causeway's log.",
};

export type StorageFault = keyof typeof EXPLANATIONS;

/** The database can't be reached or written just now. */
export class StorageError extends Error {
  override readonly name = "StorageError";
  readonly fault: StorageFault;

  constructor(cause: unknown, fault: StorageFault = "other") {
    const first: unknown = cause instanceof AggregateError ? cause.errors[0] : cause;
    super(first instanceof Error ? first.message : String(first), { cause });
    this.fault = fault;
  }

  get explanation(): string {
    return EXPLANATIONS[this.fault];
  }
}

export function isDiskFull(error: unknown): boolean {
  return error instanceof StorageError && error.fault === "full";
}

/** New work was turned away before any statement failed, so the rest of its commit can go on. */
export class NoSpaceForNewWork extends StorageError {
  constructor() {
    super("The database's disk is full. What is left is kept for delivering the queue.", "full");
  }
}
