import { hashOf } from "../basics/hash.ts";
import type { Cause } from "../causes/cause.ts";
import type { NewMessage } from "../store/message-writer.ts";
import { PRECEDENCE } from "../store/precedence.ts";
import type { Delivery } from "./delivery.ts";

type Place = Pick<NewMessage, "precedence" | "thing">;

const IN_ORDER: Place = { precedence: null, thing: null };

/** An alert is the same thing in each of its episodes, so that a new start never passes the end before it. */
function thingOf({ alertKey, origin, implied }: Cause): string | undefined {
  if (alertKey !== undefined) return hashOf(`alert\n${alertKey}`);
  const about = origin?.about ?? implied?.about;
  return about === undefined ? undefined : hashOf(about);
}

/** How soon the message of a cause goes, and which earlier messages it may not pass. */
export function placeOf(cause: Cause, id: string, delivery: Delivery): Place {
  // The setting may be turned on while this waits, and nothing else in a stored message says which alert it tells of.
  if (!delivery.urgent_first) return cause.alertIds ? { precedence: null, thing: thingOf(cause) ?? id } : IN_ORDER;
  const thing = delivery.thing ?? thingOf(cause);
  const isUrgent = !cause.isOnlyForCard && (cause.origin?.urgent ?? cause.implied?.urgent);
  if (!isUrgent && !cause.alertIds) return { precedence: PRECEDENCE.routine, thing: thing ?? null };
  return { precedence: isUrgent ? PRECEDENCE.urgent : PRECEDENCE.alert, thing: thing ?? id };
}

/** A digest keeps its turn, however urgent its causes were. It may pass other messages, so each of its own has a thing. */
export function placeInDigest(cause: Cause, id: string, delivery: Delivery): Place {
  return { precedence: PRECEDENCE.routine, thing: delivery.thing ?? thingOf(cause) ?? id };
}
