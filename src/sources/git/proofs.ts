import { createHmac } from "node:crypto";
import type { Headers } from "../../input/request.ts";
import { basicPassword, equalInConstantTime } from "../../secrets/credentials.ts";
import { signingKey, webhookSignature } from "../../secrets/standard-webhooks.ts";
import type { SignedRequest } from "./forge.ts";

type Proof = (request: SignedRequest, secret: string) => boolean;

function hmacIn(header: string, prefix: string, signed: (request: SignedRequest) => string | Buffer): Proof {
  return (request, secret) => {
    const signature = request.headers[header]?.toLowerCase();
    return (
      !!signature &&
      equalInConstantTime(signature, prefix + createHmac("sha256", secret).update(signed(request)).digest("hex"))
    );
  };
}

/** Bare hex HMAC-SHA256 of the JSON, also where that is inside a form. */
export function hmacOfPayload(header: string): Proof {
  return hmacIn(header, "", (request) =>
    request.raw.toString("latin1", 0, 8) === "payload=" ? request.json() : request.raw,
  );
}

export const hubSignature = hmacIn("x-hub-signature", "sha256=", ({ raw }) => raw);

export const basicAuthentication = (headers: Headers): string | undefined => basicPassword(headers.authorization);

/** The Standard Webhooks scheme. Its time stamp is not judged: a replay has the same id, and so posts nothing. */
export const standardSignature: Proof = ({ headers, raw }, secret) => {
  const signatures = headers["webhook-signature"]?.split(" ");
  const key = signingKey(secret);
  if (!signatures || key.length === 0) return false;
  const expected = webhookSignature(key, `${headers["webhook-id"]}`, `${headers["webhook-timestamp"]}`, raw);
  return signatures.some((signature) => equalInConstantTime(signature, expected));
};
