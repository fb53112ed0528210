import type { JsonObject } from "../basics/json.ts";

/** Where a message goes, as whom and how. A transaction id only protects a retry along the same route. */
export interface Route {
  roomId: string;
  userId: string;
  deviceId: string;
  encrypted: boolean;
}

export interface OutgoingMessage {
  id: string;
  /** Serialised. */
  content: string;
  /** The default is `m.room.message`. */
  type?: "m.reaction";
  acceptedAt: number;
}

export interface OutgoingFile {
  name: string;
  type: string;
  size: number;
  /** Called when it is the file's turn, so that few are in memory at once. */
  read(): Promise<Buffer>;
}

/** A send whose outcome is unknown. */
export interface Attempt {
  id: string;
  /** Of its first try. */
  attemptedAt: number;
  /** An event that was in the room before that, so a search can end there. */
  after?: string;
}

/** What the outbox needs of a homeserver, or of an HTTP endpoint. Each method throws a `SendFailure`. */
export interface Sender {
  /** Joins where needed. The answer rests on room state that was read after `notBefore`. */
  route(room: string, notBefore: number): Promise<Route>;
  /** Returns the event id. Most homeservers make one event of a message that is sent twice along one route. */
  send(route: Route, message: OutgoingMessage): Promise<string>;
  /** The event id of a message, if the attempt arrived. */
  find(route: Route, attempt: Attempt): Promise<string | undefined>;
  /** Gives the keys of a message that point to the file: its `url`, or along an encrypted route its `file`. */
  upload(route: Route, file: OutgoingFile): Promise<JsonObject>;
  isRedacted(route: Route, eventId: string): Promise<boolean>;
  /** Whether the homeserver answers a request that has nothing to do with any message; with `toSends`, a send. */
  isAnswering(options?: { toSends: boolean }): Promise<boolean>;
}

export type FailureKind =
  /** Wait as told, for the whole account. */
  | "rate_limited"
  /** No answer from the homeserver itself. */
  | "unreachable"
  | "unauthorized"
  /** This room can't be posted to just now; others may be fine. */
  | "room_closed"
  /** The homeserver failed on this request. */
  | "server_error"
  /** Something before the homeserver, such as a web firewall, turned this request away. */
  | "blocked"
  /** Whether an earlier send arrived can't be told yet. Only its lane waits. */
  | "undecided"
  /** This content will never be taken. */
  | "refused";

export class SendFailure extends Error {
  override readonly name = "SendFailure";
  readonly kind: FailureKind;
  readonly retryAfterMs: number | undefined;
  mayHaveArrived: boolean;

  constructor(kind: FailureKind, message: string, retryAfterMs?: number) {
    super(message);
    this.kind = kind;
    this.retryAfterMs = retryAfterMs;
    this.mayHaveArrived = kind === "unreachable" || kind === "server_error";
  }
}
