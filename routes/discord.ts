import type { FastifyInstance } from "fastify";
import { hashOf } from "../src/basics/hash.ts";
import { startOfId } from "../src/basics/ids.ts";
import { textAt } from "../src/basics/json.ts";
import { Refusal } from "../src/basics/refusal.ts";
import type { Labels } from "../src/causes/cause.ts";
import { queryValue, type SourceRequest } from "../src/http/request.ts";
import {
  type Answer,
  below,
  type Failure,
  plainStatus,
  type Service,
  send,
  serviceRouter,
} from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import type { SendOptions } from "../src/outbox/delivery.ts";
import { labelsOf } from "../src/routing/labels.ts";
import { hasMatcher, roomsOf, routerOf } from "../src/routing/routes.ts";
import type { Source } from "../src/sources/source.ts";

/** Discord's libraries build the last of these paths from a webhook's id and token. */
export const DISCORD_PATHS = ["/discord", "/api/webhooks", "/api/:version/webhooks"].map(
  (prefix) => `${prefix}/:source/:secret`,
);

const CODES: Partial<Record<Failure["error"], number>> = {
  bad_request: 50109,
  invalid: 50006,
  unauthorized: 50027,
  not_found: 10015,
  too_large: 40005,
};
const UNKNOWN_MESSAGE = "Unknown Message: this source has no message with this id, or no longer (limits.history).";
const NOT_ALLOWED: Answer = [405, { message: "Causeway only posts and edits messages.", code: 0 }];
const FOR_GITHUB: Answer = [400, { message: "GitHub's webhooks go to a git source, at /git/SOURCE.", code: 0 }];

/** Clients expect an id to be a 64-bit number. It is made from the start of our id, so an edit finds its message. */
function numberOfId(id = ""): string {
  return String([...startOfId(id)].reduce((sum, digit) => sum * 36n + BigInt(Number.parseInt(digit, 36)), 0n));
}

const labelsOfText = ({ name }: Source, body: string): Labels => labelsOf({ kind: "content", content: { body } }, name);

const discord: Service = {
  name: "Discord",
  neverWaits: true,
  taken({ ids }, request) {
    if (request.method === "POST" && !/^(?:true|1)$/i.test(queryValue(request, "wait") ?? "")) return [204];
    const id = request.params.id ?? numberOfId(ids[0]);
    return [200, { id, type: 0, channel_id: "0", content: "", embeds: [], attachments: [] }];
  },
  refused: ({ status, error, message, retryAfterSeconds }) => [
    plainStatus(status),
    { message, code: message === UNKNOWN_MESSAGE ? 10008 : (CODES[error] ?? 0), retry_after: retryAfterSeconds },
  ],
};

export async function discordRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  const add = serviceRouter(app, discord);
  const sourceOf = (request: SourceRequest) => gate.authorised(request, "message", undefined, ["key"]);
  /** An edit's new words might match other routes, or none, so it goes to the rooms that have the message. */
  const editsOf = async (source: Source, { id, content }: { id: string; content: string | null }) => {
    if (!hasMatcher(source)) return undefined;
    const copies = await services.store.messages.byIds([id]);
    const rooms = roomsOf(source).filter((room) => copies.some((copy) => copy.room === room));
    return rooms.length > 0 ? { rooms, text: textAt(JSON.parse(content ?? "{}"), "body") ?? "" } : undefined;
  };

  add.message(["POST"], ["/discord/:source", ...DISCORD_PATHS], async (request, reply) =>
    gate.take(request, reply, sourceOf(request), { format: "discord" }),
  );

  add.message(["PATCH"], below(DISCORD_PATHS, "messages/:id"), async (request, reply) => {
    const source = sourceOf(request);
    const { id = "" } = request.params;
    const start = /^[1-9]\d{0,19}$/.test(id) ? BigInt(id).toString(36) : undefined;
    const earlier = start && (await services.store.messages.byStartOfId(source.name, start));
    if (!earlier || startOfId(earlier.id) !== start) throw new Refusal("not_found", UNKNOWN_MESSAGE);
    // An edit would take the place of a file, and of several files only the last would stay.
    const hasFiles =
      "filename" in JSON.parse(earlier.content ?? "{}") || /^multipart/i.test(request.headers["content-type"] ?? "");
    const about = (JSON.parse(earlier.options ?? "{}") as SendOptions).followUp?.about;
    const edits = await editsOf(source, earlier);
    const ways = edits?.rooms.map((room) => routerOf(source).destinationIn(room, labelsOfText(source, edits.text)).way);
    const followUp: SendOptions["followUp"] = {
      ...(about ? { about } : { about: hashOf(earlier.id), of: earlier.id }),
      as: hasFiles || (ways ?? [source]).some(({ follow_ups }) => follow_ups === "thread") ? "thread" : "edit",
    };
    const withFollowUp = { ...source, followUp, edits, thing: earlier.thing ?? followUp.about };
    return gate.take(request, reply, withFollowUp, { format: "discord" });
  });

  add.call(["GET"], DISCORD_PATHS, "the webhook's description", async (request) => ({
    id: "0",
    type: 1,
    name: sourceOf(request).name,
    avatar: null,
    channel_id: "0",
    guild_id: "0",
  }));

  for (const [methods, urls, answer] of [
    [["GET", "DELETE"], below(DISCORD_PATHS, "messages/:id"), NOT_ALLOWED],
    [["PATCH", "DELETE"], DISCORD_PATHS, NOT_ALLOWED],
    [["POST"], below(DISCORD_PATHS, "github"), FOR_GITHUB],
  ] satisfies [string[], string[], Answer][]) {
    add.call(methods, urls, "always refused", async (request, reply) => {
      sourceOf(request);
      return send(reply, answer);
    });
  }
}
