import { isObject, type JsonObject, listAt, textAt } from "../basics/json.ts";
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

interface Paging {
  from?: string;
  to?: string;
  firstLimit?: number;
}

const PAGE = 100;

/**
 * A room's timeline, newest first, page by page. It takes no filter, since Dendrite ends at the first page that a
 * filter leaves empty.
 */
export async function* timeline(
  session: Session,
  roomId: string,
  { from, to, firstLimit = PAGE }: Paging,
): AsyncGenerator<RoomEvent[], undefined> {
  for (let [position, limit] = [from, firstLimit]; ; limit = PAGE) {
    const query = { dir: "b", from: position, to, limit };
    const page = await session.request("GET", api`/rooms/${roomId}/messages`, { query });
    yield eventsAt(page, "chunk");
    const end = textAt(page, "end");
    if (!end || end === position) return;
    position = end;
  }
}

/** The first page is small, since a poll usually finds few new events. */
export const FIRST_PAGE = 5;

/** What followed the newest of these events, oldest first. Dendrite gives no position to read forwards from. */
export async function eventsAfter(session: Session, roomId: string, seenIds: string[]): Promise<RoomEvent[]> {
  const news: RoomEvent[] = [];
  for await (const page of timeline(session, roomId, { firstLimit: FIRST_PAGE })) {
    const end = page.findIndex(({ event_id }) => seenIds.includes(event_id));
    news.push(...(end < 0 ? page : page.slice(0, end)));
    if (end >= 0) break;
  }
  return news.reverse();
}
