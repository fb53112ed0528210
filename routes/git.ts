import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import type { SourceRoute } from "../src/http/request.ts";
import { type RouteSchema, TAKES_CAUSES } from "../src/http/route-schema.ts";
import type { Way } from "../src/http/source-gate.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { FORM_TYPE } from "../src/input/form.ts";
import type { Headers, RawRequest } from "../src/input/request.ts";
import { runUnproved } from "../src/intake/off-thread.ts";
import { matchesAny } from "../src/secrets/credentials.ts";
import { forgeOf } from "../src/sources/git/forges.ts";
import { isProven, isSignedByInstance } from "../src/sources/git/request.ts";

const NO_FORGE = "The request has no forge's event header, and no Basic credentials as Azure DevOps sends them.";
const UNSIGNED_PING = "This is a ping. The URL is right, but a ping without a signature doesn't test the secret.";
const WRONG_SIGNATURE =
  "The secret is right, but the signature is not by the key in the source's setting sourcehut.public_key.";

type Check = (raw: RawRequest) => boolean | Promise<boolean>;

/** A signature is of the bytes as they were sent or, in a multipart form, of the payload inside. */
function proving(isSigned: Check, refusal: () => Refusal): Way {
  return {
    async prove(sent, unpacked) {
      try {
        if (await isSigned(sent)) return;
        const inner = await unpacked();
        if (inner !== sent && (await isSigned(inner))) return;
      } catch (error) {
        // A form that can't be read proves nothing.
        if (!(error instanceof Refusal)) throw error;
      }
      throw refusal();
    },
  };
}

/** Each forge proves the secret in its own way, most by signing the body. */
export async function gitRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  const schema: RouteSchema = {
    ...TAKES_CAUSES,
    summary: "Any forge's webhook",
    access: "forge",
    body: z.looseObject({}),
    alsoTakes: [FORM_TYPE],
  };
  app.post<SourceRoute>("/git/:source", { config: { schema } }, async (request, reply) => {
    const source = gate.source(request, "git");
    const headers = request.headers as Headers;
    const forge = forgeOf(headers);
    if (!forge) throw gate.wrongSecret(request, NO_FORGE);
    // Anyone can send this, so it is neither read nor recorded.
    if (forge.isUnsignedPing?.(headers)) return { ids: [], ignored: UNSIGNED_PING };
    const wrongSecret = (): Refusal => gate.wrongSecret(request, `For ${forge.name}, it belongs in ${forge.proof}.`);
    if (forge.isSignedWith) {
      if (!gate.hasSecret(request, source)) throw wrongSecret();
      const publicKey = source.sourcehut?.public_key;
      if (!publicKey) return gate.take(request, reply, source);
      const isSigned: Check = (raw) => runUnproved(isSignedByInstance, source, raw, publicKey);
      const wrongSignature = (): Refusal => new Refusal("unauthorized", WRONG_SIGNATURE);
      return gate.take(request, reply, source, proving(isSigned, wrongSignature));
    }
    if (matchesAny(forge.secretIn?.(headers), source.secret)) return gate.take(request, reply, source);
    if (!forge.verify) throw wrongSecret();
    const isSigned: Check = (raw) => runUnproved(isProven, source, raw, source.secret);
    return gate.take(request, reply, source, proving(isSigned, wrongSecret));
  });
}
