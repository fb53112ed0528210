import { randomUUID } from "node:crypto";
import { at, type JsonObject } from "../basics/json.ts";
import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import type { Storage } from "../store/store.ts";
import { api } from "./homeserver.ts";
import { HomeserverError } from "./homeserver-error.ts";
import { NAMESPACE } from "./login/stored-session.ts";
import { oneAtATime } from "./one-at-a-time.ts";
import type { Session } from "./session.ts";

/** Dendrite takes up an interrupted event after 5 minutes and 10 seconds. */
const WAIT_AFTER_RESTART_MS = 5 * MINUTE_MS + 15 * SECOND_MS;
/** Well within the half hour for which Dendrite keeps a transaction id. */
const CHECK_EVERY_MS = MINUTE_MS;
/** No other server has this room version, and Dendrite tells its name only where it federates. */
const ONLY_ON_DENDRITE = "org.matrix.msc4014";

/** The homeserver has run without a break since this time, for as long as it remembers this transaction. */
interface Run {
  since: number;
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
  #checkedAt = 0;
  #checking: Promise<unknown> | undefined;

  constructor(session: Session, store: Storage, waitMs = WAIT_AFTER_RESTART_MS) {
    this.#session = session;
    this.#store = store;
    this.waitMs = waitMs;
  }

  /** Call before sending, and while idle. Where it fails, a send that goes wrong only waits for longer. */
  async keepTrack(): Promise<void> {
    if (this.#isDendrite === false) return;
    if (Date.now() - this.#checkedAt > CHECK_EVERY_MS) {
      this.#checkedAt = Date.now();
      this.#checking = this.#runningSince().catch(() => {});
    }
    await this.#checking;
  }

  /** A request failed, so the homeserver may be restarting. */
  distrust(): void {
    this.#checkedAt = 0;
  }

  /** If the homeserver may have restarted after this time, by when it had. */
  async after(time: number): Promise<number | undefined> {
    const since = await this.#runningSince();
    return since !== undefined && time < since ? since : undefined;
  }

  #runningSince(): Promise<number | undefined> {
    return this.#inTurn(async () => {
      const last = await this.#store.entries(NAMESPACE).get<Run>("run");
      this.#isDendrite ??= await this.#askIfDendrite(last !== undefined);
      if (!this.#isDendrite) return undefined;
      // The new id comes first, so that no restart can fall between the two unseen.
      const transactionId = randomUUID();
      await this.#sendToNobody(transactionId, {});
      const since = last && (await this.#remembers(last.transactionId)) ? last.since : Date.now();
      await this.#store.write((transaction) => transaction.entries(NAMESPACE).set("run", { since, transactionId }));
      return since;
    });
  }

  /** Undefined without the homeserver's own answer. Throws then if it was Dendrite before. */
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
      if (error instanceof HomeserverError && error.status === 400) return false;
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
    if (!(error instanceof HomeserverError && error.errcode === "M_FORBIDDEN")) throw error;
    // A room may allow only messages, but a member can always restate its membership.
    const path = api`/rooms/${roomId}/state/m.room.member/${(await session.identity()).userId}`;
    await session.request("PUT", path, { body: { ...(await session.request("GET", path)), ...content } });
  }
}
