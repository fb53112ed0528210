import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Busboy } from "@fastify/busboy";
import { monotonicNow } from "../basics/clock.ts";
import { Refusal } from "../basics/refusal.ts";
import { MOST_FORM_FIELDS, tooManyFields } from "./form.ts";
import type { SentFile } from "./request.ts";

export interface Multipart {
  fields: URLSearchParams;
  files: SentFile[];
}

const BROKEN = "The body is not a whole multipart form. Check the boundary in its Content-Type.";
const SLICE_BYTES = 2048;
const LONGEST_TURN_MS = 5;

/** The parser makes a stream for every part that it is given, even past its limit. In slices, it can be stopped. */
async function* slicesOf(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let [start, turnStart] = [0, monotonicNow()]; start < bytes.length; start += SLICE_BYTES) {
    yield bytes.subarray(start, start + SLICE_BYTES);
    if (monotonicNow() - turnStart > LONGEST_TURN_MS) turnStart = await nextTurn().then(monotonicNow);
  }
}

export function parseMultipart(bytes: Buffer, contentType: string): Promise<Multipart> {
  const slices = Readable.from(slicesOf(bytes));
  return new Promise<Multipart>((resolve, reject) => {
    const form: Multipart = { fields: new URLSearchParams(), files: [] };
    const parser = new Busboy({
      headers: { "content-type": contentType },
      limits: { parts: MOST_FORM_FIELDS, fieldSize: bytes.length },
    });
    parser.on("field", (name, value) => form.fields.append(name ?? "", value));
    parser.on("file", (_field, stream, name, _encoding, type) => {
      const [file, chunks] = [{ name, type, bytes: Buffer.alloc(0) }, [] as Buffer[]];
      form.files.push(file);
      stream.on("error", reject).on("data", (chunk: Buffer) => chunks.push(chunk));
      stream.on("end", () => Object.assign(file, { bytes: Buffer.concat(chunks) }));
    });
    parser.on("partsLimit", () => reject(tooManyFields())).on("error", reject);
    // A browser sends an empty file for a field where none was chosen.
    parser.on("finish", () =>
      resolve({ ...form, files: form.files.filter((file) => file.name || file.bytes.length > 0) }),
    );
    slices.on("error", reject).pipe(parser);
  })
    .catch((error: unknown) => {
      throw error instanceof Refusal ? error : new Refusal("bad_request", BROKEN);
    })
    .finally(() => slices.destroy());
}
