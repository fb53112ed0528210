import { EventEmitter, once } from "node:events";
import { at, type JsonObject, listAt } from "../basics/json.ts";

export interface StandInEvent {
  room_id: string;
  event_id: string;
  type: string;
  sender: string;
  origin_server_ts: number;
  content: JsonObject;
  state_key?: string;
}

/** The stand-in homeserver's `/sync`. A position is the number of events before it, and no timeline is cut short. */
export class SyncStream {
  readonly #events: StandInEvent[] = [];
  readonly #news = new EventEmitter().setMaxListeners(0);

  add(event: StandInEvent): void {
    this.#events.push(event);
    this.#news.emit("event");
  }

  async answer(query: URLSearchParams): Promise<object> {
    const filter: unknown = JSON.parse(query.get("filter") ?? "{}");
    const since = Number(query.get("since") ?? 0);
    const timeIsUp = AbortSignal.timeout(query.has("since") ? Number(query.get("timeout") ?? 0) : 0);
    const types = listAt(filter, "room", "timeline", "types");
    const isWanted = ({ room_id, type }: StandInEvent): boolean =>
      (types.length === 0 || types.includes(type)) &&
      (!at(filter, "room", "rooms") || listAt(filter, "room", "rooms").includes(room_id));
    while (!timeIsUp.aborted && !this.#events.slice(since).some(isWanted))
      await once(this.#news, "event", { signal: timeIsUp }).catch(() => {});
    const join: Record<string, { timeline: { events: object[] } }> = {};
    for (const { room_id, ...event } of this.#events.slice(since).filter(isWanted)) {
      join[room_id] ??= { timeline: { events: [] } };
      join[room_id].timeline.events.push({ ...event, unsigned: { age: Date.now() - event.origin_server_ts } });
    }
    return { next_batch: String(this.#events.length), rooms: { join } };
  }
}
