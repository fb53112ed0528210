import { hashOf } from "../../basics/hash.ts";
import { at, isObject, textAt } from "../../basics/json.ts";
import { CAUSE_TYPES, type ForwardEntry } from "../../config/forward.ts";
import { FORWARDED_KEY } from "../../net/forwarded.ts";
import { editedCause } from "../../protocol/bundle.ts";
import { readMessage } from "../../protocol/read.ts";
import { isEdit } from "../../protocol/relations.ts";
import type { Origin } from "../../protocol/types.ts";
import type { RoomEvent } from "../api.ts";

/** The body of a forwarded request. Its other keys are for the receiver alone. */
export type Payload = { id: string; sender: string } & Record<string, unknown>;

/** Without dots, which separate the parts of what is signed. */
const SAFE_ID = /^[\w-]{1,128}$/;

/** Rules, silent devices and failing feeds were plain notices before they became alerts. */
function wasNoAlert({ alert, device, tags }: Partial<Origin> = {}): boolean {
  const isOfDevice = (at(alert, "measurement") ?? device ?? tags) !== undefined;
  return isOfDevice || ["Device silent", "Feed failing"].includes(textAt(alert, "name") ?? "");
}

/** Undefined for a message that is not to be forwarded. `event` holds one cause, as effects get it. */
export function payloadOf(
  event: Pick<RoomEvent, "roomId" | "eventId" | "sender" | "timestamp" | "content">,
  wanted: ForwardEntry["causes"],
): Payload | undefined {
  const content = isEdit(event.content) ? editedCause(event.content) : event.content;
  if (!content) return undefined;
  const { problems: _problems, origin, ...properties } = readMessage(content);
  // Answers to admins describe the server, and are no causes.
  if (origin?.source === "effect:commands") return undefined;
  // A receiver that didn't ask for alerts goes on getting these, with the type that they have always had.
  const hidesAlert = wanted && !wanted.includes("alert") && wasNoAlert(origin);
  const held = CAUSE_TYPES.filter((type) => {
    if (type === "alert" && hidesAlert) return false;
    return type === "alert" || type === "activity" ? isObject(at(origin, type)) : type in properties;
  });
  const [type = "message"] = held;
  const isWanted = wanted ? wanted.some((each) => each === type || held.includes(each)) : origin || held.length > 0;
  if (!isWanted) return undefined;
  const id = origin?.id ?? event.eventId;
  return {
    [FORWARDED_KEY]: true,
    id: SAFE_ID.test(id) ? id : hashOf(id),
    type,
    timestamp: new Date(event.timestamp).toJSON(),
    room_id: event.roomId,
    event_id: event.eventId,
    sender: event.sender,
    body: textAt(content, "body") ?? "",
    ...properties,
    origin,
  };
}
