import type { FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import type { SourceRequest } from "../src/http/request.ts";
import type { Way } from "../src/http/source-gate.ts";
import { addSourceRoute, type RouteParts } from "../src/http/source-route.ts";
import { FORM_OR_TEXT } from "../src/input/form.ts";
import type { Headers } from "../src/input/request.ts";
import { type BodyLimit, bodyLimit } from "../src/intake/body.ts";
import { runUnproved } from "../src/intake/off-thread.ts";
import { matchesAny } from "../src/secrets/credentials.ts";
import type { KindRoute } from "../src/sources/kind.ts";
import { reportTooLarge, startsLikeGroup } from "../src/sources/message/alerts/large-group.ts";
import { keyInBody } from "../src/sources/message/body.ts";
import { isSignedByGrafana, signatureCheck, signatureIn } from "../src/sources/message/monitors/grafana-signature.ts";
import type { Source } from "../src/sources/source.ts";

const ROUTE: KindRoute = {
  methods: ["POST", "PUT", "GET"],
  summary: "A message. Only a source with a transform takes GET",
  body: z
    .looseObject({
      text: z.string().describe("Markdown."),
      message: z.string().describe("As text."),
      title: z.string(),
      format: z.enum(["markdown", "plain", "html"]).describe("Of the text."),
      about: z.string().describe("Messages about the same thing are follow-ups. Also in the query."),
      urgent: z.boolean().describe("Rings those whom the source notifies. Also in the query."),
      html: z.string(),
      username: z.string(),
      body: z.string().describe("As text."),
      formatted_body: z.string().describe("As html."),
      key: z.string().describe("The secret."),
    })
    .partial(),
  alsoTakes: [...FORM_OR_TEXT, "multipart/form-data", "text/html", "text/markdown", "application/octet-stream"],
  query: {
    text: z.string().optional().describe("Without a body, the query may hold the body's fields."),
    about: z.string().optional(),
    urgent: z.boolean().optional(),
    at: z.string().optional().describe("Posts it later: an ISO time, or a duration such as 30m."),
    filename: z.string().optional().describe("Makes the body a file."),
    caption: z.string().optional().describe("Of that file."),
  },
};

/** Checks the signature of a body that is too large to keep, while that body is read and thrown away. */
function isSignedInPassing({ raw, headers }: SourceRequest, { secret }: Source<"message">): Promise<boolean> {
  const check = signatureCheck(headers as Headers, secret);
  return new Promise((resolve) => {
    raw.on("data", check.add);
    raw.on("end", () => resolve(check.matches())).on("close", () => resolve(false));
  });
}

export async function messageRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  const { limits } = services.config;
  const groupLimit = bodyLimit(limits, limits.monitor_body > limits.body ? "monitor_body" : "body");

  /** Takes a request that may be a monitor's. A monitor doesn't show its user a refusal, so the room hears of it. */
  async function takeMaybeGroup(
    request: SourceRequest,
    reply: FastifyReply,
    source: Source<"message">,
    { prove, isProved }: Pick<Way, "prove"> & { isProved(): boolean | Promise<boolean> },
  ): Promise<unknown> {
    let start: Buffer | undefined;
    const mayBeLarge = !(Number(request.headers["content-length"]) <= limits.body);
    const largerLimit = (bytes: Buffer): BodyLimit | undefined => {
      start = bytes;
      return mayBeLarge && source.transform === undefined && startsLikeGroup(bytes, source) ? groupLimit : undefined;
    };
    try {
      return await gate.take(request, reply, source, { prove, largerLimit });
    } catch (error) {
      const isTooLarge = error instanceof Refusal && error.code === "too_large";
      if (isTooLarge && start && !source.paused && startsLikeGroup(start, source) && (await isProved()))
        await services.pipeline.accept(source, [reportTooLarge(start, error.message, source)]);
      throw error;
    }
  }

  addSourceRoute(app, "message", ROUTE, async (request, reply) => {
    const source = gate.source(request, "message");
    if (request.method === "GET" && source.transform === undefined)
      throw new Refusal("not_found", "Only a source with a transform takes GET. Use POST.");
    if (gate.hasSecret(request, source, ["key"]))
      return takeMaybeGroup(request, reply, source, { isProved: () => true });

    // Grafana can sign its body, and matrix-webhook's senders put the secret in theirs.
    const prove: Way["prove"] = async (sent, unpacked) => {
      const raw = await unpacked();
      if (isSignedByGrafana(raw, source.secret)) return;
      const key = sent.bytes.length > limits.body ? undefined : await runUnproved(keyInBody, source, raw, limits);
      if (!matchesAny(key, source.secret)) throw gate.wrongSecret(request);
    };
    if (!signatureIn(request.headers as Headers)) return gate.take(request, reply, source, { prove });
    const isSigned = isSignedInPassing(request, source);
    return takeMaybeGroup(request, reply, source, { prove, isProved: () => isSigned });
  });
}
