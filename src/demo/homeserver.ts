import { EventEmitter, once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { JSON_STRING, type JsonObject } from "../protocol/json.ts";

export interface StandInEvent {
  room_id: string;
  event_id: string;
  type: string;
  sender: string;
  origin_server_ts: number;
  content: JsonObject;
}

type Answer = [status: number, body: object];

const MAX_CONTENT_BYTES = 64_900;
const refusal = (status: number, errcode: string, error: string): Answer => [status, { errcode, error }];

/** What Synapse would say to content that it doesn't take. */
function contentRefusal(body: string): Answer | undefined {
  const outsideStrings = body.replace(new RegExp(JSON_STRING, "g"), '""');
  const numbers = outsideStrings.match(/-?\d[\d.eE+-]*/g) ?? [];
  if (numbers.some((number) => /[.eE]/.test(number) || !Number.isSafeInteger(Number(number))))
    return refusal(400, "M_BAD_JSON", "Bad JSON value");
  let isWellFormed = true;
  JSON.parse(body, (key, value: unknown) => {
    isWellFormed &&= key.isWellFormed() && (typeof value !== "string" || value.isWellFormed());
    return value;
  });
  if (!isWellFormed) return refusal(500, "M_UNKNOWN", "Internal server error");
  return Buffer.byteLength(body) > MAX_CONTENT_BYTES ? refusal(413, "M_TOO_LARGE", "event too large") : undefined;
}

/** Just enough of a homeserver to post to, on loopback and in memory. Every room exists and is public. */
export class StandInHomeserver extends EventEmitter<{ event: [StandInEvent] }> {
  readonly userId = "@causeway:stand.in";
  readonly accessToken = "stand-in-token";
  readonly events: StandInEvent[] = [];
  readonly #joined = new Set<string>();
  readonly #transactions = new Map<string, string>();
  readonly #server = createServer(async (request, response) => {
    const [status, body] = await this.#answer(request).catch(() => refusal(400, "M_NOT_JSON", "Content not JSON."));
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });

  async listen(): Promise<string> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  async #answer(request: IncomingMessage): Promise<Answer> {
    const body = await text(request);
    const path = new URL(request.url ?? "", "http://stand.in").pathname;
    const [area, room = "", action = "", type = ""] = path.split("/").slice(4).map(decodeURIComponent);
    if (request.headers.authorization !== `Bearer ${this.accessToken}`)
      return refusal(401, "M_UNKNOWN_TOKEN", "Invalid access token passed.");
    if (area === "account") return [200, { user_id: this.userId, device_id: "STANDIN" }];
    if (area === "joined_rooms") return [200, { joined_rooms: [...this.#joined] }];
    if (area === "directory") return [200, { room_id: action.replace("#", "!") }];
    if (area === "join") {
      this.#joined.add(room.replace("#", "!"));
      return [200, { room_id: room.replace("#", "!") }];
    }
    if (area !== "rooms") return refusal(404, "M_UNRECOGNIZED", "Unrecognized request");
    if (!this.#joined.has(room)) return refusal(403, "M_FORBIDDEN", `User ${this.userId} not in room ${room}`);
    if (action === "messages") return [200, { chunk: this.events.filter(({ room_id }) => room_id === room).reverse() }];
    if (action === "state" && type === "") return [200, [{ type: "m.room.create", state_key: "", content: {} }]];
    if (action !== "send") return refusal(404, "M_NOT_FOUND", "Event not found.");
    return (
      contentRefusal(body) ?? [200, { event_id: this.#transactions.get(path) ?? this.#post(path, room, type, body) }]
    );
  }

  #post(transaction: string, room_id: string, type: string, body: string): string {
    const content = JSON.parse(body) as JsonObject;
    const event = {
      room_id,
      type,
      content,
      event_id: `$event${this.events.length}`,
      sender: this.userId,
      origin_server_ts: Date.now(),
    };
    this.#transactions.set(transaction, event.event_id);
    this.events.push(event);
    this.emit("event", event);
    return event.event_id;
  }
}
