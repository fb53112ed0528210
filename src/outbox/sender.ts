import type { JsonObject } from "../basics/json.ts";

/** Where a message goes, as whom and how. A transaction id only protects a retry along the same channel. */
export interface Channel {
  roomId: string;
  userId: string;
  deviceId: string;
  encrypted: boolean;
  /** Grows with each restart of a homeserver whose restarts are tracked. */
  run?: number;
}

export interface OutgoingMessage {
  id: string;
  /** Serialised. */
  content: string;
  /** The default is `m.room.message`. */
  type?: "m.reaction";
  acceptedAt: number;
  /** The ids of the other messages that the event holds. */
  earlierIds?: string[];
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
  /** When it was first tried. */
  attemptedAt: number;
  /** An event that was in the room before that, so a search can end there. */
  after?: string;
  /** The homeserver's run at that time, as in `Channel`. */
  run?: number;
}

/** How far back a room must be read. */
export type Bound = Pick<Attempt, "attemptedAt" | "after">;

/** The event that holds a message, and the event that it edits or whose thread it is in. */
export interface Arrival {
  eventId: string;
  relatesTo?: string;
}

/** What the outbox needs of a homeserver, or of an HTTP endpoint. Each method throws a `SendFailure`. */
export interface Sender {
  /** Joins where needed. The answer rests on room state that was read after `notBefore`. */
  channelTo(room: string, notBefore: number): Promise<Channel>;
  /** Returns the event id. Most homeservers make one event of a message that is sent twice along one channel. */
  send(channel: Channel, message: OutgoingMessage): Promise<string>;
  /** The event id of a message, if the attempt arrived. */
  find(channel: Channel, attempt: Attempt): Promise<string | undefined>;
  /** Reads the room back to the bound. The function that it gives says where a message has arrived, by its id. */
  arrivals?(channel: Channel, bound: Bound): Promise<(id: string) => Arrival | undefined>;
  /** Gives the keys of a message that point to the file: its `url`, or along an encrypted channel its `file`. */
  upload(channel: Channel, file: OutgoingFile): Promise<JsonObject>;
  isRedacted(channel: Channel, eventId: string): Promise<boolean>;
  /** Whether the homeserver answers a request that has nothing to do with any message; with `toSends`, a send. */
  isAnswering(options?: { toSends: boolean }): Promise<boolean>;
  /** Puts an event without text in the room, and says whether it was taken. Only needed after a `forbidden`. */
  takesProbe?(room: string): Promise<boolean>;
}

type FailureKind =
  /** Wait as told, for the whole account. */
  | "rate_limited"
  /** No answer from the homeserver itself. */
  | "unreachable"
  | "unauthorized"
  /** This room can't be posted to just now; others may be fine. */
  | "room_closed"
  /** The account may post to the room, but the homeserver turned this event down, as a spam checker does. */
  | "forbidden"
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
