import { EventEmitter } from "node:events";
import type { Lane } from "../store/lanes.ts";
import type { SendFailure } from "./sender.ts";

type MessageRef = Lane & { id: string };

/** What happens in this process's outbox, for whoever dispatches, waits, logs or counts. */
export class Traffic extends EventEmitter<{
  /** Messages are about to be stored. They may yet be refused. */
  arriving: [rooms: string[], receivedAt: number];
  accepted: [source: string, rooms: string[], count: number, hasPending: boolean];
  /** A request made no message. */
  unposted: [source: string, outcome: "ignored" | "refused", status: number];
  posted: [message: MessageRef, eventId: string, acceptedAt: number];
  /** `id` is that of the message at the head of the lane, if it came as far as that. */
  failed: [lane: Lane & { id?: string }, failure: SendFailure];
  dead: [message: MessageRef, reason: string];
  /** An endpoint's oldest messages were dropped to keep its lane within the limit. */
  overflowed: [source: string, count: number];
}> {}
