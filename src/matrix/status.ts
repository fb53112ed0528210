import type { Log } from "../log.ts";
import type { SendFailure } from "../outbox/sender.ts";
import type { Traffic } from "../outbox/traffic.ts";

export type Connection = "connecting" | "connected" | "rate_limited" | "unreachable" | "unauthorized" | "standby";

export interface MatrixState {
  state: Connection;
  reason?: string;
  user_id?: string;
  /** The rooms that can't be posted to, and why. */
  parked: Record<string, string>;
}

export interface Parking {
  reason: string;
  /** The homeserver turned down one message, and may well take the next. */
  mayBeTheMessage?: boolean;
  /** It has a known end, such as that of the rate limit on joins. */
  endsByItself?: boolean;
  /** An earlier leader found this, and this process hasn't logged it. */
  isInherited?: boolean;
}

export const SHARED_STATUS = { namespace: "status", key: "matrix" };

/** How things stand with the homeserver. Logs each change once, however often a retry meets it. */
export class MatrixStatus {
  readonly #log: Log;
  readonly #parked = new Map<string, Parking>();
  /** For a room in which only one source waits, so that the others' messages don't end the warning. */
  readonly #waitingSource = new Map<string, string>();
  #state: Connection = "standby";
  #reason: string | undefined;
  userId: string | undefined;

  constructor(traffic: Traffic, log: Log) {
    this.#log = log;
    traffic.on("accepted", (source, _rooms, causes) => log.debug({ source, causes }, "Accepted"));
    traffic.on("posted", (message) => {
      log.debug(message, "Posted");
      if (this.#waitingSource.get(message.room) === message.source) this.#waitingSource.delete(message.room);
      this.passed(message.room);
    });
    traffic.on("failed", ({ source, room }, failure) => {
      if (failure.kind === "undecided") this.#waitingSource.set(room, source);
      this.failed(failure, room);
    });
    traffic.on("dead", (message, reason) => {
      log.error({ ...message, reason }, 'A message went to the dead letters; see "causeway queue"');
    });
  }

  get current(): MatrixState {
    const parked = Object.fromEntries([...this.#parked].map(([room, { reason }]) => [room, reason]));
    return { state: this.#state, reason: this.#reason, user_id: this.userId, parked };
  }

  get parked(): ReadonlyMap<string, Parking> {
    return this.#parked;
  }

  /** For a room that an earlier leader couldn't post to. It counts as parked until this process knows better. */
  inherit(room: string, reason: string): void {
    if (!this.#parked.has(room)) this.#parked.set(room, { reason, isInherited: true });
  }

  /** For a room that nothing waits for and nothing posts to any more. */
  forget(room: string): void {
    this.#waitingSource.delete(room);
    this.#parked.delete(room);
  }

  /** For a room that nothing waits for, and in which the account may post. */
  reopened(room: string): void {
    this.#waitingSource.delete(room);
    this.passed(room);
  }

  set(state: Connection, reason?: string): void {
    const before = this.#state;
    [this.#state, this.#reason] = [state, reason];
    if (state === before) return;
    if (state === "unreachable") this.#log.warn({ reason }, "The homeserver is unreachable; messages wait");
    else if (state === "unauthorized") this.#log.error({ reason }, "Sending is paused until the account can log in");
    else if (state === "connected" && before !== "rate_limited")
      this.#log.info({ user: this.userId }, "Connected to Matrix");
  }

  passed(room: string): void {
    this.set("connected");
    if (!this.#waitingSource.has(room) && this.#parked.delete(room))
      this.#log.info({ room }, "The room takes messages again");
  }

  failed({ kind, message, retryAfterMs }: SendFailure, room?: string): void {
    if (kind === "rate_limited" || kind === "unreachable" || kind === "unauthorized" || room === undefined) {
      this.set(kind === "rate_limited" || kind === "unauthorized" ? kind : "unreachable", message);
    } else if (this.#parked.get(room)?.reason !== message || this.#parked.get(room)?.isInherited) {
      const [mayBeTheMessage, endsByItself] = [kind !== "room_closed", retryAfterMs !== undefined];
      this.#parked.set(room, { reason: message, mayBeTheMessage, endsByItself });
      this.#log.warn({ room, reason: message }, "Messages for this room wait");
    }
  }
}
