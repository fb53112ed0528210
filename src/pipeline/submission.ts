import type { AlertOwner } from "../alerts/owner.ts";
import type { Timer } from "../causes/plan.ts";
import type { Delivery } from "../outbox/delivery.ts";
import type { Mute } from "../routing/holds.ts";
import type { Transaction } from "../store/transaction.ts";

/** Who posts: a source, or else an effect or an endpoint's queue, which have no kind. */
export type Poster = Delivery & AlertOwner & { kind?: string };

/** What holds for all plans that are accepted together. */
export interface Terms {
  /** A delivery id or idempotency key. Plans that come with it a second time store nothing. */
  key?: string;
  /** Makes the causes' ids a function of `key`. */
  deriveIds?: boolean;
  /** The timer that is firing. It is removed in the same write, and nothing is stored if it is gone already. */
  timer?: Timer;
  /** Runs in the write, before any planner. It is for an owner whose state is in a table of its own. */
  first?(transaction: Transaction): Promise<void>;
  /** The most that one plan may store for each room, with what its source remembers of it. */
  mostBytes?: number;
  /** The plans see a source that remembers nothing, and leave its state alone. */
  withoutMemory?: boolean;
  /** Causeway itself makes the plans, about its alerts. The limit on a request's causes doesn't hold for them. */
  isOwn?: boolean;
}

/** What a sender is told. */
export interface Receipt {
  ids: string[];
  duplicate?: true;
  ignored?: string;
  skipped?: string[];
}

export interface Accepted {
  receipt: Receipt;
  /** The rooms of each cause that was stored just now, in the order of the ids. */
  rooms: string[][];
}

/** One call of `Pipeline.accept`, as its stages see it. */
export interface Run {
  source: Poster;
  terms: Terms;
  receivedAt: number;
  mutes?: Mute[];
  mostCauses: number;
}
