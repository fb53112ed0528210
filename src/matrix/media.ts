import { createCipheriv, createHash, randomBytes } from "node:crypto";
import { type JsonObject, textAt } from "../basics/json.ts";
import { MINUTE_MS } from "../basics/time.ts";
import { type OutgoingFile, type Route, SendFailure } from "../outbox/sender.ts";
import { asSendFailure } from "./failures.ts";
import { HomeserverError } from "./homeserver-error.ts";
import { oneAtATime } from "./one-at-a-time.ts";
import type { Session } from "./session.ts";

const UPLOAD_TIMEOUT_MS = 5 * MINUTE_MS;
const CONFIG_PATHS = ["/_matrix/client/v1/media/config", "/_matrix/media/v3/config"];
const CIPHER_STEP = 64 * 1024;

const unpadded = (bytes: Buffer): string => bytes.toString("base64").replace(/=+$/, "");

/** Gives the keys to read it with, as the specification has them. It works in place, to spare a second copy. */
function encryptInPlace(bytes: Buffer): JsonObject {
  const [key, iv] = [randomBytes(32), Buffer.concat([randomBytes(8), Buffer.alloc(8)])];
  const cipher = createCipheriv("aes-256-ctr", key, iv);
  for (let start = 0; start < bytes.length; start += CIPHER_STEP)
    cipher.update(bytes.subarray(start, start + CIPHER_STEP)).copy(bytes, start);
  return {
    v: "v2",
    key: { kty: "oct", alg: "A256CTR", ext: true, key_ops: ["encrypt", "decrypt"], k: key.toString("base64url") },
    iv: unpadded(iv),
    hashes: { sha256: unpadded(createHash("sha256").update(bytes).digest()) },
  };
}

function tooLarge(size: number, limit: string): SendFailure {
  return new SendFailure(
    "refused",
    `The file has ${size} bytes, which is more than the homeserver's upload limit${limit}.`,
  );
}

/** Uploads files, one at a time. */
export class Media {
  readonly #session: Session;
  readonly #inTurn = oneAtATime();

  constructor(session: Session) {
    this.#session = session;
  }

  upload(route: Route, file: OutgoingFile): Promise<JsonObject> {
    return this.#inTurn(() => this.#upload(route, file));
  }

  /** Synapse may hang up on a file that is too large, which would look like an outage. So it is asked first. */
  async #limit(): Promise<number> {
    for (const path of CONFIG_PATHS) {
      try {
        return Number((await this.#session.request("GET", path))["m.upload.size"] ?? Infinity);
      } catch (error) {
        if (!(error instanceof HomeserverError && [400, 404, 405].includes(error.status))) throw error;
      }
    }
    return Infinity;
  }

  async #upload({ encrypted }: Route, { name, type, size, read }: OutgoingFile): Promise<JsonObject> {
    try {
      const limit = await this.#limit();
      if (size > limit) throw tooLarge(size, ` of ${limit}`);
      const body = await read();
      const keys = encrypted ? encryptInPlace(body) : undefined;
      const answer = await this.#session.request("POST", "/_matrix/media/v3/upload", {
        body,
        contentType: keys ? "application/octet-stream" : type,
        query: { filename: keys ? undefined : name },
        timeoutMs: UPLOAD_TIMEOUT_MS,
      });
      const url = textAt(answer, "content_uri");
      if (!url) throw new HomeserverError("The homeserver's answer names no file.");
      return keys ? { file: { ...keys, url } } : { url };
    } catch (error) {
      if (!(error instanceof HomeserverError)) throw error;
      if (error.status === 413) throw tooLarge(size, ", or that of a proxy before it");
      // A quota that is used up, or a type that is forbidden, would hold up the lane for good.
      const isForbidden = error.errcode === "M_USER_LIMIT_EXCEEDED" || error.errcode === "M_FORBIDDEN";
      throw isForbidden ? new SendFailure("refused", error.message) : asSendFailure(error, { sending: true });
    }
  }
}
