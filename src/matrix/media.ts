import { createCipheriv, createHash, randomBytes } from "node:crypto";
import { type JsonObject, textAt } from "../basics/json.ts";
import { MINUTE_MS } from "../basics/time.ts";
import { oneAtATime } from "../basics/turns.ts";
import { type Channel, type OutgoingFile, SendFailure } from "../outbox/sender.ts";
import { asSendFailure } from "./failures.ts";
import { HomeserverError, hasStatus } from "./homeserver-error.ts";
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

/** What a failed upload means for its message. */
function asUploadFailure(error: HomeserverError, size: number): unknown {
  if (error.status === 413) return tooLarge(size, ", or that of a proxy before it");
  // A quota that is used up, or a type that is forbidden, would hold up the lane for good.
  if (error.errcode === "M_USER_LIMIT_EXCEEDED" || error.errcode === "M_FORBIDDEN")
    return new SendFailure("refused", error.message);
  // Dendrite says this with status 400 when it is stopping or can't write to its disk. The file is not at fault.
  if (textAt(error.body, "error") === "Failed to upload") return new SendFailure("server_error", error.message);
  return asSendFailure(error, { sending: true });
}

/** Uploads files, one at a time. */
export class Media {
  readonly #session: Session;
  readonly #inTurn = oneAtATime();

  constructor(session: Session) {
    this.#session = session;
  }

  upload(channel: Pick<Channel, "encrypted">, file: OutgoingFile): Promise<JsonObject> {
    return this.#inTurn(() => this.#upload(channel, file));
  }

  /** Synapse may hang up on a file that is too large, which would look like an outage. So it is asked first. */
  async #limit(): Promise<number> {
    for (const path of CONFIG_PATHS) {
      try {
        return Number((await this.#session.request("GET", path))["m.upload.size"] ?? Infinity);
      } catch (error) {
        if (!hasStatus(error, 400, 404, 405)) throw error;
      }
    }
    return Infinity;
  }

  async #upload(
    { encrypted }: Pick<Channel, "encrypted">,
    { name, type, size, read }: OutgoingFile,
  ): Promise<JsonObject> {
    try {
      const limit = await this.#limit();
      if (size > limit) throw tooLarge(size, ` of ${limit}`);
      const body = await read();
      const keys = encrypted ? encryptInPlace(body) : undefined;
      const answer = await this.#session.request("POST", "/_matrix/media/v3/upload", {
        body,
        contentType: keys ? "application/octet-stream" : type,
        // Dendrite refuses a name that starts with a tilde. Clients show the name in the event, which stays whole.
        query: { filename: keys ? undefined : name.replace(/^~/, "_") },
        timeoutMs: UPLOAD_TIMEOUT_MS,
      });
      const url = textAt(answer, "content_uri");
      if (!url) throw new HomeserverError("The homeserver's answer names no file.");
      return keys ? { file: { ...keys, url } } : { url };
    } catch (error) {
      throw error instanceof HomeserverError ? asUploadFailure(error, size) : error;
    }
  }
}
