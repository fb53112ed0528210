import { hostname } from "node:os";
import { monotonicNow } from "../basics/clock.ts";
import { asSentence } from "../basics/refusal.ts";
import { DAY_MS, SECOND_MS } from "../basics/time.ts";
import { oneLine } from "../render/cut.ts";
import type { Storage } from "../store/store.ts";
import type { Survey, Trouble } from "./trouble.ts";

/** Holds a `Note` under the name of each replica whose last reload failed. */
const NOTES = "trouble:reloads";
/** A replica that is replaced may never return under its name, so its note counts only while the replica renews it. */
const RENEW_MS = 5 * SECOND_MS;
const LEASE_MS = 6 * RENEW_MS;

type Failure = { reason: string; at: number };
type Note = Failure & { renewal: number };

function troubleOf(replica: string, { reason, at }: Failure): Trouble {
  return {
    type: "reload",
    place: replica,
    name: "Reload failed",
    words: `The configuration on ${replica} is bad, so the old sources stay. Correct it, and reload again. ${asSentence(oneLine(reason, 700))}`,
    labels: { replica },
    marks: [at],
  };
}

/** Whether this process's last reload failed, and what the other replicas say of theirs. */
export class Reloads {
  readonly #store: Storage;
  /** The same after a restart, so that the new process takes back the note of the old one. */
  readonly #replica: string;
  #failure: Failure | undefined;
  #shared: { failure: Failure | undefined; at: number } | undefined;

  constructor(store: Storage, port: number) {
    this.#store = store;
    this.#replica = `${hostname()}:${port}`;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  failed(reason: string): void {
    this.#failure = { reason, at: Date.now() };
  }

  succeeded(): void {
    this.#failure = undefined;
  }

  /** A job of every replica. It writes only while there is something to say or to take back. */
  async share(): Promise<void> {
    const [failure, shared, at] = [this.#failure, this.#shared, monotonicNow()];
    if (shared && shared.failure === failure && (!failure || at - shared.at < RENEW_MS)) return;
    if (failure) {
      const note: Note = { ...failure, renewal: at };
      await this.#store.write((transaction) => transaction.entries(NOTES).set(this.#replica, note, DAY_MS));
    } else if (await this.#store.entries(NOTES).get(this.#replica))
      await this.#store.write((transaction) => transaction.entries(NOTES).delete(this.#replica));
    this.#shared = { failure, at };
  }

  /** Gives the survey for one term as the leader. */
  surveyor(): (known: Trouble[]) => Promise<Survey> {
    /** When each note was first read in its present form, on the monotonic clock. */
    let seen: Map<string, { renewal: number; at: number }> | undefined;
    return async (known) => {
      const notes = await this.#store.entries(NOTES).list<Note>();
      notes.delete(this.#replica);
      const found = this.#failure ? [troubleOf(this.#replica, this.#failure)] : [];
      const [now, before] = [monotonicNow(), seen];
      seen = new Map();
      for (const [replica, note] of notes) {
        const [{ renewal }, earlier] = [note, before?.get(replica)];
        // At the first look, a note without an alert may be that of a replica long gone. It counts once it is renewed.
        const counts = before || known.some(({ type, place }) => type === "reload" && place === replica);
        const at = earlier?.renewal === renewal ? earlier.at : counts ? now : -Infinity;
        seen.set(replica, { renewal, at });
        if (now - at < LEASE_MS) found.push(troubleOf(replica, note));
      }
      const endOf = ({ place }: Trouble): string =>
        notes.has(place) ? `${place} is no longer running.` : `${place} has loaded its configuration.`;
      return { type: "reload", found, endOf };
    };
  }
}
