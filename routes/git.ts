import type { FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import type { SourceRequest, SourceRoute } from "../src/http/request.ts";
import { type RouteSchema, TAKES_CAUSES } from "../src/http/route-schema.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { FORM_TYPE } from "../src/input/form.ts";
import type { Headers } from "../src/input/request.ts";
import { runBySize } from "../src/intake/off-thread.ts";
import { forgeOf } from "../src/sources/git/forges.ts";
import { isProven, isSignedByInstance } from "../src/sources/git/request.ts";

const NO_FORGE = "The request has no forge's event header, and no Basic credentials as Azure DevOps sends them.";
const UNSIGNED_PING = "This is a ping. The URL is right, but a ping without a signature doesn't test the secret.";
const WRONG_SIGNATURE =
  "The secret is right, but the signature is not by the key in the source's setting sourcehut.public_key.";

/** Each forge proves the secret in its own way, most by signing the body. */
export async function gitRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  const schema: RouteSchema = {
    ...TAKES_CAUSES,
    summary: "Any forge's webhook",
    access: "forge",
    body: z.looseObject({}),
    alsoTakes: [FORM_TYPE],
  };
  app.post<SourceRoute>("/git/:source", { config: { schema } }, async (request: SourceRequest, reply: FastifyReply) => {
    const source = gate.source(request, "git");
    const forge = forgeOf(request.headers as Headers);
    if (!forge) throw gate.wrongSecret(request, NO_FORGE);
    // Anyone can send this, so it is neither read nor recorded.
    if (forge.isUnsignedPing?.(request.headers as Headers)) return { ids: [], ignored: UNSIGNED_PING };
    const wrongSecret = (): Refusal => gate.wrongSecret(request, `For ${forge.name}, it belongs in ${forge.proof}.`);
    if (forge.isSignedWith && !gate.hasSecret(request, source)) throw wrongSecret();
    const publicKey = source.sourcehut?.public_key;
    return gate.take(request, reply, source, {
      async prove(raw) {
        if (!forge.isSignedWith) {
          if (!(await runBySize(isProven, source, raw, source.secret))) throw wrongSecret();
        } else if (publicKey && !(await runBySize(isSignedByInstance, source, raw, publicKey)))
          throw new Refusal("unauthorized", WRONG_SIGNATURE);
      },
    });
  });
}
