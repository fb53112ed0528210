import { Busboy } from "@fastify/busboy";
import { Refusal } from "../basics/refusal.ts";
import { MOST_FORM_FIELDS, tooManyFields } from "./form.ts";
import type { SentFile } from "./request.ts";

export interface Multipart {
  fields: URLSearchParams;
  files: SentFile[];
}

const BROKEN = "The body is not a whole multipart form. Check the boundary in its Content-Type.";

export function parseMultipart(bytes: Buffer, contentType: string): Promise<Multipart> {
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
    parser.end(bytes);
  }).catch((error: unknown) => {
    throw error instanceof Refusal ? error : new Refusal("bad_request", BROKEN);
  });
}
