import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import { addSourceRoute, type RouteParts } from "../src/http/source-route.ts";
import { FORM_OR_TEXT } from "../src/input/form.ts";
import { runUnproved } from "../src/intake/off-thread.ts";
import { matchesAny } from "../src/secrets/credentials.ts";
import type { KindRoute } from "../src/sources/kind.ts";
import { keyInBody } from "../src/sources/message/body.ts";
import { isSignedByGrafana } from "../src/sources/message/monitors/grafana.ts";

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
    filename: z.string().optional().describe("Makes the body a file."),
    caption: z.string().optional().describe("Of that file."),
  },
};

/** matrix-webhook's senders put the secret in the body, so that may have to be read first. */
export async function messageRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  addSourceRoute(app, "message", ROUTE, async (request, reply) => {
    const source = gate.source(request, "message");
    if (request.method === "GET" && source.transform === undefined)
      throw new Refusal("not_found", "Only a source with a transform takes GET. Use POST.");
    if (gate.hasSecret(request, source, ["key"])) return gate.take(request, reply, source);
    return gate.take(request, reply, source, {
      async prove(_sent, unpacked) {
        const raw = await unpacked();
        if (isSignedByGrafana(raw, source.secret)) return;
        const key = await runUnproved(keyInBody, source, raw, services.config.limits);
        if (!matchesAny(key, source.secret)) throw gate.wrongSecret(request);
      },
    });
  });
}
