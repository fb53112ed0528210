import type { FastifyInstance, FastifyReply } from "fastify";
import { textAt } from "../src/basics/json.ts";
import { readBody } from "../src/http/body.ts";
import { headOf, queryValue, type SourceRequest } from "../src/http/request.ts";
import { addServiceRoutes, plainStatus, type Service } from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { parseJson } from "../src/input/json.ts";
import { decodeText } from "../src/input/text.ts";
import { matchesAny, secretInAuthorization } from "../src/secrets/credentials.ts";
import { ntfyParameter } from "../src/sources/message/dialects/ntfy.ts";

/** A body that names its source is parsed before the secret can be checked, so it must be small. */
const BEFORE_THE_SECRET = { bytes: 64 * 1024, setting: "at this path; /ntfy/SOURCE takes more" };
/** ntfy takes a longer upload for a file. */
const LONGEST_MESSAGE = 4096;
/** Makes the body a file, and leaves its name to be made from its type. */
const NO_NAME = " ";
const WAYS_TO_SEND = "Send it as the access token, or as the password of any user.";

const ntfy: Service = {
  name: "ntfy",
  answers: {
    taken: ({ ids }, { source }, echo) => [
      200,
      { id: ids[0] ?? "", time: Math.floor(Date.now() / 1000), event: "message", topic: source?.name, ...echo },
    ],
    refused({ status, message }) {
      const http = plainStatus(status);
      return [http, { code: http * 100 + 1, http, error: message }];
    },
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
  async function publish(request: SourceRequest, reply: FastifyReply, name?: string, bytes?: Buffer): Promise<unknown> {
    const source = gate.source(request, "message", name);
    const inQuery = secretInAuthorization(Buffer.from(queryValue(request, "auth") ?? "", "base64").toString());
    if (!gate.hasSecret(request, source) && !matchesAny(inQuery, source.secret))
      throw gate.wrongSecret(request, WAYS_TO_SEND);
    const { filename, auth: _secret, ...query } = headOf(request).query;
    const file = bytes ? undefined : nameOfFile(request, services.config.limits.body);
    // `filename` makes the body a file, so a link's name goes by ntfy's other word for it.
    const named: Record<string, string> = file ? { filename: file } : filename ? { file: filename } : {};
    return gate.take(request, reply, source, { format: "ntfy", query: { ...query, ...named }, bytes });
  }

  // A client that is given a server's address appends its topic to that.
  const paths = ["/ntfy/:source", "/ntfy/:source/:secret", "/ntfy/:source/:secret/:topic"];
  addServiceRoutes(app, ntfy, ["POST", "PUT"], paths, (request, reply) => publish(request, reply));
  const verbs = ["publish", "send", "trigger"].map((verb) => `/ntfy/:source/${verb}`);
  addServiceRoutes(app, ntfy, ["GET"], verbs, (request, reply) => publish(request, reply));

  // Apprise can be given no prefix: it sends JSON to the root, and files to the topic below it.
  addServiceRoutes(app, ntfy, ["POST", "PUT"], ["/", "/ntfy"], async (request, reply) => {
    const bytes = await readBody(request.raw, BEFORE_THE_SECRET);
    const topic = textAt(parseJson(decodeText(bytes), services.config.limits.nesting), "topic");
    return publish(request, reply, topic ?? "", bytes);
  });
  addServiceRoutes(app, ntfy, ["POST", "PUT"], ["/:source"], async (request, reply) =>
    services.sources.get(request.params.source ?? "")?.kind === "message"
      ? publish(request, reply)
      : reply.callNotFound(),
  );
}
