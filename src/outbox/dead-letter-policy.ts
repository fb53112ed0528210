import type { Sender, SendFailure } from "./sender.ts";

/** Chance failures almost never hit one message this often in a row. */
const MOST_FAILURES = 8;

interface FailureCounts {
  seq: number;
  failuresBesideSuccess: number;
  serverErrors: number;
  timesForbidden: number;
  passesSeen: number;
  roomPassesSeen: number;
}

/** Tells a message that is itself the trouble from one that meets an outage. */
export class DeadLetterPolicy {
  readonly #sender: Sender;
  readonly #roomPasses = new Map<string, number>();
  readonly #roomPassesAtLastDeadLetter = new Map<string, number>();
  readonly #records = new WeakMap<object, FailureCounts>();
  #passes = 0;
  #passesAtLastSetAside = -1;

  constructor(sender: Sender) {
    this.#sender = sender;
  }

  passed(room: string): void {
    this.#passes += 1;
    this.#roomPasses.set(room, (this.#roomPasses.get(room) ?? 0) + 1);
  }

  /** A message that was to be given up is tried in a simpler event, so none has been set aside yet. */
  retrying(lane: { room: string }): void {
    this.#records.delete(lane);
    this.#roomPassesAtLastDeadLetter.delete(lane.room);
    this.#passesAtLastSetAside = -1;
  }

  /** Why the head of a lane should go to the dead letters, or undefined if it should be tried again. */
  async reasonToGiveUp(
    lane: { room: string },
    seq: number,
    { kind, message }: SendFailure,
  ): Promise<string | undefined> {
    if (kind === "refused") return message;
    if (kind === "rate_limited" || kind === "unauthorized" || kind === "undecided") return undefined;
    const seen = { passesSeen: this.#passes, roomPassesSeen: this.#roomPasses.get(lane.room) ?? 0 };
    const earlier = this.#records.get(lane);
    const none = { failuresBesideSuccess: 0, serverErrors: 0, timesForbidden: 0 };
    const record = earlier?.seq === seq ? earlier : { seq, ...none, ...seen };
    const othersPassed =
      kind === "room_closed" ? seen.roomPassesSeen > record.roomPassesSeen : seen.passesSeen > record.passesSeen;
    if (othersPassed) record.failuresBesideSuccess += 1;
    record.serverErrors = kind === "server_error" || kind === "blocked" ? record.serverErrors + 1 : 0;
    this.#records.set(lane, Object.assign(record, seen));
    if (kind === "forbidden") {
      if (++record.timesForbidden < MOST_FAILURES) return undefined;
      // If nothing has passed since the last dead letter, the account may be barred as a whole. Then its backlog waits.
      const isSecondInARow = this.#roomPassesAtLastDeadLetter.get(lane.room) === seen.roomPassesSeen;
      if (isSecondInARow && !(await this.#sender.takesProbe?.(lane.room))) return undefined;
      this.#roomPassesAtLastDeadLetter.set(lane.room, seen.roomPassesSeen);
      return `It was refused ${MOST_FAILURES} times although the bot may post in the room. Check whether the homeserver has a spam checker, and its rules. ${message}`;
    }
    // A send without its content gets through, so this is no outage, however many such messages follow each other.
    if (
      kind === "blocked" &&
      record.serverErrors >= MOST_FAILURES &&
      (await this.#sender.isAnswering({ toSends: true }))
    )
      return `It failed ${MOST_FAILURES} times, although the homeserver answers an empty send. Check the rules of any web firewall or proxy before the homeserver. ${message}`;
    // If the next message of the room fails too, the room is at fault, and the rest of its backlog waits.
    if (
      record.failuresBesideSuccess >= MOST_FAILURES &&
      this.#roomPassesAtLastDeadLetter.get(lane.room) !== seen.roomPassesSeen
    ) {
      this.#roomPassesAtLastDeadLetter.set(lane.room, seen.roomPassesSeen);
      return `It failed ${MOST_FAILURES} times while other messages passed. ${message}`;
    }
    if (record.failuresBesideSuccess > 0) return undefined;

    // With nothing else to send, only setting one message aside can show whether the next would pass.
    // If that one fails too, the homeserver is at fault, and no more are set aside.
    if (record.serverErrors < MOST_FAILURES || this.#passesAtLastSetAside === this.#passes) return undefined;
    if (!(await this.#sender.isAnswering())) return undefined;
    this.#passesAtLastSetAside = this.#passes;
    return `It failed ${MOST_FAILURES} times while the homeserver answered other requests. ${message}`;
  }
}
