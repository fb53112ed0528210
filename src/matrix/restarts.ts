import { randomUUID } from "node:crypto";
import { monotonicNow } from "../basics/clock.ts";
import { at, type JsonObject } from "../basics/json.ts";
import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import { oneAtATime } from "../basics/turns.ts";
import type { Storage } from "../store/store.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasErrcode, hasStatus } from "./homeserver-error.ts";
import { NAMESPACE } from "./login/stored-session.ts";
import type { Session } from "./session.ts";

/** Dendrite takes up an interrupted event after 5 minutes and 10 seconds. */
const WAIT_AFTER_RESTART_MS = 5 * MINUTE_MS + 15 * SECOND_MS;
/** Well within the half hour for which Dendrite keeps a transaction id. */
const CHECK_EVERY_MS = MINUTE_MS;
/** No other server has this room version, and Dendrite tells its name only where it federates. */
const ONLY_ON_DENDRITE = "org.matrix.msc4014";

/** The homeserver has run without a break for as long as it remembers this transaction. */
interface Run {
  /** When the run was first noticed, but always above that of the run before, even if the clock was set back. */
  since: number;
  /** It has lasted at least so long, by the monotonic clocks of the processes that watched it. */
  lastedMs?: number;
  transactionId: string;
}

/**
 * Notices the restarts of a Dendrite, which can post an event minutes after the restart that cut its send off.
 * It keeps transaction ids in memory, so one that it still knows shows that it is the same process.
 */
export class Restarts {
  readonly waitMs: number;
  readonly #session: Session;
  readonly #store: Storage;
  readonly #inTurn = oneAtATime();
  #isDendrite: boolean | undefined;
  /** The last run that was noticed. `noticedAt` is on the monotonic clock. */
  #run: { since: number; noticedAt: number } | undefined;
  #checkedAt = -Infinity;
  #checking: Promise<unknown> | undefined;

  constructor(session: Session, store: Storage, waitMs = WAIT_AFTER_RESTART_MS) {
    this.#session = session;
    this.#store = store;
    this.waitMs = waitMs;
  }

  /** Names the homeserver's present run, as far as it is known. A later run has a higher number. */
  get run(): number | undefined {
    return this.#run?.since;
  }

  /** Call before sending, and while idle. Where it fails, a send that goes wrong only waits for longer. */
  async keepTrack(): Promise<void> {
    if (this.#isDendrite === false) return;
    if (monotonicNow() - this.#checkedAt > CHECK_EVERY_MS) {
      this.#checkedAt = monotonicNow();
      this.#checking = this.#check().catch(() => {});
    }
    await this.#checking;
  }

  /** A request failed, so the homeserver may be restarting. */
  distrust(): void {
    this.#checkedAt = -Infinity;
  }

  /** When a restart after this run or time was noticed, by the present clock. Undefined if there was no restart. */
  async after(runOrTime: number): Promise<number | undefined> {
    await this.#check();
    const run = this.#run;
    return run && runOrTime < run.since ? Math.round(Date.now() - (monotonicNow() - run.noticedAt)) : undefined;
  }

  #check(): Promise<void> {
    return this.#inTurn(async () => {
      const last = await this.#store.entries(NAMESPACE).get<Run>("run");
      this.#isDendrite ??= await this.#askIfDendrite(last !== undefined);
      if (!this.#isDendrite) return;
      // The new id comes first, so that no restart can fall between the two unseen.
      const transactionId = randomUUID();
      await this.#sendToNobody(transactionId, {});
      const same = last && (await this.#remembers(last.transactionId)) ? last : undefined;
      const since = same?.since ?? Math.max(Date.now(), (last?.since ?? 0) + 1);
      const noticedAt = this.#run?.since === since ? this.#run.noticedAt : monotonicNow() - (same?.lastedMs ?? 0);
      const run: Run = { since, transactionId, lastedMs: Math.floor(monotonicNow() - noticedAt) };
      await this.#store.write((transaction) => transaction.entries(NAMESPACE).set("run", run));
      this.#run = { since, noticedAt };
    });
  }

  /** If the request fails, this throws for a homeserver that was Dendrite before, and is otherwise undefined. */
  async #askIfDendrite(wasDendrite: boolean): Promise<boolean | undefined> {
    try {
      const answer = await this.#session.request("GET", api`/capabilities`);
      return at(answer, "capabilities", "m.room_versions", "available", ONLY_ON_DENDRITE) !== undefined;
    } catch (error) {
      if (error instanceof HomeserverError && error.errcode && error.status === 404) return false;
      if (wasDendrite) throw error;
      return undefined;
    }
  }

  /** A known transaction gets its first answer again, where a new one is refused for its body. */
  async #remembers(transactionId: string): Promise<boolean> {
    try {
      return !!(await this.#sendToNobody(transactionId, "not a list of devices"));
    } catch (error) {
      if (hasStatus(error, 400)) return false;
      throw error;
    }
  }

  #sendToNobody(transactionId: string, messages: object | string): Promise<object> {
    return this.#session.request("PUT", api`/sendToDevice/causeway.probe/${transactionId}`, { body: { messages } });
  }
}

/** Puts an event in a room that says nothing to people. A second one with the same id changes nothing. */
export async function sendProbe(session: Session, roomId: string, id: string, content: JsonObject): Promise<void> {
  try {
    await session.request("PUT", api`/rooms/${roomId}/send/causeway.probe/${id}`, { body: content });
  } catch (error) {
    if (!hasErrcode(error, "M_FORBIDDEN")) throw error;
    // A room may allow only messages, but a member can always restate its membership.
    const path = api`/rooms/${roomId}/state/m.room.member/${(await session.identity()).userId}`;
    await session.request("PUT", path, { body: { ...(await session.request("GET", path)), ...content } });
  }
}
