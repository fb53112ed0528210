import { isObject, type JsonObject, listAt, textAt } from "../protocol/json.ts";
import { api } from "./homeserver.ts";
import type { Session } from "./session.ts";

export type RoomEvent = JsonObject & {
  type: string;
  event_id: string;
  sender: string;
  origin_server_ts: number;
  content: JsonObject;
  state_key?: string;
};

export const MEGOLM = "m.megolm.v1.aes-sha2";

export function eventsAt(value: unknown, ...path: string[]): RoomEvent[] {
  return listAt(value, ...path).filter(
    (event): event is RoomEvent => isObject(event) && typeof event.type === "string" && isObject(event.content),
  );
}

export interface Paging {
  dir: "b" | "f";
  filter: object;
  from?: string;
  to?: string;
}

/** A room's timeline, page by page. */
export async function* timeline(
  session: Session,
  roomId: string,
  { filter, from, ...paging }: Paging,
): AsyncGenerator<RoomEvent[]> {
  for (let position = from; ; ) {
    const query = { ...paging, from: position, limit: 100, filter: JSON.stringify(filter) };
    const page = await session.request("GET", api`/rooms/${roomId}/messages`, { query });
    yield eventsAt(page, "chunk");
    const end = textAt(page, "end");
    if (!end || end === position) return;
    position = end;
  }
}
