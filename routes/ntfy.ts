import type { FastifyInstance, FastifyReply } from "fastify";
import { textAt } from "../src/basics/json.ts";
import { Refusal } from "../src/basics/refusal.ts";
import { type Handler, headOf, queryValue, type SourceRequest } from "../src/http/request.ts";
import { below, plainStatus, type Service, serviceRouter } from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { parseJson } from "../src/input/json.ts";
import { decodeText } from "../src/input/text.ts";
import { matchesAny, secretInAuthorization } from "../src/secrets/credentials.ts";
import { ntfyParameter } from "../src/sources/message/dialects/ntfy.ts";
import type { Source } from "../src/sources/source.ts";

/** A body that names its source is parsed before the secret can be checked, so it must be small. */
const BEFORE_THE_SECRET = { bytes: 64 * 1024, setting: "at this path; /ntfy/SOURCE takes more" };
/** ntfy takes a longer upload for a file. */
const LONGEST_MESSAGE = 4096;
/** Makes the body a file, and leaves its name to be made from its type. */
const NO_NAME = " ";
const WAYS_TO_SEND = "Send it as the access token, or as the password of any user.";
/** What a client may have been given as the server's address. */
const SERVERS = ["", "/ntfy", "/ntfy/:source/:secret"];
const TOPICS = ["/:source", "/ntfy/:source", "/ntfy/:source/:secret/:topic"];
/** Causeway keeps none of these counts, but clients need them all. */
const NO_USAGE = Object.fromEntries(
  ["messages", "emails", "calls", "reservations", "attachment_total_size"].flatMap((name) => [
    [name, 0],
    [`${name}_remaining`, 0],
  ]),
);

const ntfy: Service = {
  name: "ntfy",
  taken: ({ ids }, { source }, echo) => [
    200,
    { id: ids[0] ?? "", time: Math.floor(Date.now() / 1000), event: "message", topic: source?.name, ...echo },
  ],
  refused({ status, message }) {
    const http = plainStatus(status);
    return [http, { code: http * 100 + 1, http, error: message }];
  },
};

function nameOfFile(request: SourceRequest, longestBody: number): string | undefined {
  const head = headOf(request);
  // Beside a link to a file, the name is that file's.
  if (request.method === "GET" || ntfyParameter(head, "attach")) return undefined;
  const isUpload = request.method === "PUT" && !/json|^text\//.test(head.headers["content-type"] ?? "");
  const isLong = Number(head.headers["content-length"]) > (isUpload ? LONGEST_MESSAGE : longestBody);
  return ntfyParameter(head, "filename") ?? (isLong ? NO_NAME : undefined);
}

export async function ntfyRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  const add = serviceRouter(app, ntfy);

  function proves(request: SourceRequest, source: Source<"message">): boolean {
    const inQuery = secretInAuthorization(Buffer.from(queryValue(request, "auth") ?? "", "base64").toString());
    return gate.hasSecret(request, source) || matchesAny(inQuery, source.secret);
  }

  function authorised(request: SourceRequest, name?: string): Source<"message"> {
    const source = gate.source(request, "message", name);
    if (!proves(request, source)) throw gate.wrongSecret(request, WAYS_TO_SEND);
    return source;
  }

  /** A call about the account names no topic, so the secret tells the source. */
  function accountOf(request: SourceRequest): string {
    const source = request.params.source
      ? authorised(request)
      : services.sources.all().find((each) => each.kind === "message" && proves(request, each as Source<"message">));
    if (!source) throw gate.wrongSecret(request, WAYS_TO_SEND);
    const basic = /^basic\s+(\S+)/i.exec(request.headers.authorization ?? "")?.[1] ?? "";
    // Home Assistant checks that it gets back the name that it logged in with.
    return Buffer.from(basic, "base64").toString().split(":")[0] || source.name;
  }

  /** At the root, a path that names no message source was not meant for ntfy. */
  const ofTopic =
    (handler: Handler): Handler =>
    async (request, reply) =>
      request.routeOptions.url?.startsWith("/ntfy") ||
      services.sources.get(request.params.source ?? "")?.kind === "message"
        ? handler(request, reply)
        : reply.callNotFound();

  async function publish(request: SourceRequest, reply: FastifyReply, name?: string, bytes?: Buffer): Promise<unknown> {
    const source = authorised(request, name);
    const { filename, auth: _secret, ...query } = headOf(request).query;
    const file = bytes ? undefined : nameOfFile(request, services.config.limits.body);
    // `filename` makes the body a file, so a link's name goes by ntfy's other word for it.
    const named: Record<string, string> = file ? { filename: file } : filename ? { file: filename } : {};
    return gate.take(request, reply, source, { format: "ntfy", query: { ...query, ...named }, bytes });
  }

  // A client that is given a server's address appends its topic to that.
  const topics = [...TOPICS, "/ntfy/:source/:secret"];
  add.message(["POST", "PUT"], topics, ofTopic(publish));
  add.message(["GET"], below(topics, "publish", "send", "trigger"), ofTopic(publish));

  // Apprise can be given no prefix: it sends JSON to the root, and files to the topic below it.
  add.message(["POST", "PUT"], ["/", "/ntfy"], async (request, reply) => {
    const bytes = await gate.readUnproved(request, BEFORE_THE_SECRET);
    const topic = textAt(parseJson(decodeText(bytes), services.config.limits.nesting), "topic");
    return publish(request, reply, topic ?? "", bytes);
  });

  add.call(
    ["GET"],
    below(TOPICS, "auth"),
    "a test of the secret",
    ofTopic(async (request) => ({ success: !!authorised(request) })),
  );
  add.call(["GET"], below(SERVERS, "v1/account"), "the sender's account", async (request) => {
    const isAnonymous = !request.headers.authorization && !request.params.source && !queryValue(request, "auth");
    return {
      ...(isAnonymous ? { username: "*", role: "anonymous" } : { username: accountOf(request), role: "user" }),
      stats: NO_USAGE,
    };
  });
  add.call(["POST"], below(SERVERS, "v1/account/token"), "the secret that was sent, as a token", async (request) => {
    accountOf(request);
    return { token: request.params.secret ?? secretInAuthorization(request.headers.authorization) };
  });
  for (const [path, answer] of Object.entries({
    "v1/health": { healthy: true },
    "v1/stats": { messages: 0, messages_rate: 0 },
    "v1/version": { version: "2.0.0", commit: "causeway", date: "1970-01-01T00:00:00Z" },
  }))
    add.probe(below(SERVERS, path), async () => answer);

  // After the secret, "clear" is a topic. After a message's id, it must not pass for a message without a text.
  const refuse = ofTopic(async (request, reply) => {
    const { secret } = authorised(request);
    if (request.method === "PUT" && matchesAny(request.params.secret, secret)) return publish(request, reply);
    throw new Refusal("bad_request", "Causeway can't clear or delete a message.");
  });
  add.call(["PUT"], ["/:source/:id/clear", "/ntfy/:source/:secret/clear"], "always refused", refuse);
  add.call(["DELETE"], ["/:source/:id", "/ntfy/:source/:secret"], "always refused", refuse);
}
