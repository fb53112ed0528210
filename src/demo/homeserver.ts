import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { isDeepStrictEqual } from "node:util";
import { at, JSON_STRING, type JsonObject, textAt } from "../basics/json.ts";
import { type StandInEvent, SyncStream } from "./sync-stream.ts";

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

/** Just enough of a homeserver to post to and to follow, on loopback and in memory. Every room exists and is public. */
export class StandInHomeserver {
  readonly userId = "@causeway:stand.in";
  readonly accessToken = "stand-in-token";
  readonly events: StandInEvent[] = [];
  /** By their `mxc://` addresses. */
  readonly files = new Map<string, Buffer>();
  /** The bot's `displayname` and `avatar_url`. */
  readonly profile: JsonObject = {};
  uploadLimit = 50 * 2 ** 20;
  /** Whether sync brings the bot its own events, as a real homeserver does. Effects then act on what it posts. */
  syncsOwnEvents = false;
  readonly #joined = new Set<string>();
  readonly #transactions = new Map<string, string>();
  readonly #sync = new SyncStream();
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

  /** Puts an event of any user into a room. */
  addEvent(room_id: string, sender: string, type: string, content: JsonObject, state_key?: string): StandInEvent {
    const event = {
      ...(state_key !== undefined && { state_key }),
      room_id,
      type,
      content,
      event_id: `$event${this.events.length}`,
      sender,
      origin_server_ts: Date.now(),
    };
    this.events.push(event);
    if (sender !== this.userId || this.syncsOwnEvents) this.#sync.add(event);
    return event;
  }

  async #answer(request: IncomingMessage): Promise<Answer> {
    const bytes = await buffer(request);
    const body = bytes.toString();
    const { pathname: path, searchParams } = new URL(request.url ?? "", "http://stand.in");
    const [area, room = "", action = "", type = "", stateKey = ""] = path.split("/").slice(4).map(decodeURIComponent);
    if (request.headers.authorization !== `Bearer ${this.accessToken}`)
      return refusal(401, "M_UNKNOWN_TOKEN", "Invalid access token passed.");
    if (area === "account") return [200, { user_id: this.userId, device_id: "STANDIN" }];
    if (area === "joined_rooms") return [200, { joined_rooms: [...this.#joined] }];
    if (area === "media") return [200, { "m.upload.size": this.uploadLimit }];
    if (area === "upload") return this.#upload(bytes);
    if (area === "profile" && room === this.userId)
      return [200, Object.assign(this.profile, request.method === "PUT" ? JSON.parse(body) : {})];
    if (area === "directory") return [200, { room_id: action.replace("#", "!") }];
    if (area === "join") return this.#join(room.replace("#", "!"));
    if (area === "sync") return [200, await this.#sync.answer(searchParams)];
    if (area === "keys" && room === "query") return [200, { device_keys: {} }];
    if (area !== "rooms") return refusal(404, "M_UNRECOGNIZED", "Unrecognized request");
    if (!this.#joined.has(room)) return refusal(403, "M_FORBIDDEN", `User ${this.userId} not in room ${room}`);
    if (action === "messages") return [200, { chunk: this.events.filter(({ room_id }) => room_id === room).reverse() }];
    if (action === "state" && type === "") return [200, [{ type: "m.room.create", state_key: "", content: {} }]];
    const state = action === "state" ? this.#state(room, type, stateKey) : undefined;
    if (state) return [200, searchParams.get("format") === "event" ? state : state.content];
    const named = action === "event" ? this.#event(room, type) : undefined;
    if (named) return [200, named];
    if (action !== "send") return refusal(404, "M_NOT_FOUND", "Event not found.");
    const earlier = this.#transactions.get(path);
    if (earlier) return [200, { event_id: earlier }];
    return (
      contentRefusal(body) ??
      this.#relationRefusal(room, body) ?? [200, { event_id: this.#post(path, room, type, body) }]
    );
  }

  #event(room: string, eventId: string | undefined): StandInEvent | undefined {
    return this.events.find(({ room_id, event_id }) => room_id === room && event_id === eventId);
  }

  #state(room: string, type: string, key: string): Pick<StandInEvent, "content"> | undefined {
    const set = this.events.findLast((each) => each.room_id === room && each.type === type && each.state_key === key);
    return set ?? (type === "m.room.member" && key === this.userId ? { content: { membership: "join" } } : undefined);
  }

  #upload(bytes: Buffer): Answer {
    if (bytes.length > this.uploadLimit) return refusal(413, "M_TOO_LARGE", "Upload request body is too large");
    const uri = `mxc://stand.in/${this.files.size}`;
    this.files.set(uri, bytes);
    return [200, { content_uri: uri }];
  }

  #relationRefusal(room: string, body: string): Answer | undefined {
    const relation = at(JSON.parse(body), "m.relates_to");
    const type = textAt(relation, "rel_type");
    if (!type) return undefined;
    const target = this.#event(room, textAt(relation, "event_id"));
    if (!target) return refusal(400, "M_UNKNOWN", "Can't send relation to unknown event");
    if (type === "m.thread" && at(target.content, "m.relates_to", "rel_type"))
      return refusal(400, "M_UNKNOWN", "Cannot start threads from an event with a relation");
    const isRepeated =
      type === "m.annotation" &&
      this.events.some(({ content }) => isDeepStrictEqual(content["m.relates_to"], relation));
    return isRepeated ? refusal(400, "M_DUPLICATE_ANNOTATION", "Can't send same reaction twice") : undefined;
  }

  #post(transaction: string, room: string, type: string, body: string): string {
    const { event_id } = this.addEvent(room, this.userId, type, JSON.parse(body) as JsonObject);
    this.#transactions.set(transaction, event_id);
    return event_id;
  }

  #join(room_id: string): Answer {
    const { userId } = this;
    const membership = { type: "m.room.member", sender: userId, state_key: userId, content: { membership: "join" } };
    if (!this.#joined.has(room_id))
      this.#sync.add({ ...membership, room_id, event_id: `$join${this.#joined.size}`, origin_server_ts: Date.now() });
    this.#joined.add(room_id);
    return [200, { room_id }];
  }
}
