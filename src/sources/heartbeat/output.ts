import { withoutTerminalCodes } from "../../basics/terminal-codes.ts";
import type { RawRequest } from "../../input/request.ts";
import { charsetOf, decodeAs, decodeText, markedEncoding, mediaTypeOf } from "../../input/text.ts";
import { withoutEmbeddedCredentials } from "../../secrets/patterns.ts";
import type { Secrets } from "../../secrets/secrets.ts";
import { lastBytes } from "./last-bytes.ts";

const MOST_LINES = 20;
const MOST_CHARACTERS = 2000;
/** More than this share of unreadable characters is not text. */
const MOST_UNREADABLE = 0.3;
const CONTROLS = /[^\P{Cc}\t\n\r]/gu;

function textOf(all: Uint8Array, contentType: string | undefined): string {
  const last = lastBytes();
  last.add(Buffer.from(all));
  const bytes = last.bytes();
  try {
    return decodeText(bytes, charsetOf(contentType));
  } catch {
    return decodeAs(bytes, markedEncoding(bytes) ?? "utf-8");
  }
}

async function textIn({ bytes, headers }: RawRequest): Promise<string> {
  const type = headers["content-type"] ?? "";
  if (mediaTypeOf(type) !== "multipart/form-data") return textOf(bytes, type);
  const { parseMultipart } = await import("../../input/multipart.ts");
  const form = await parseMultipart(bytes, type).catch(() => undefined);
  const parts = form ? [...form.fields.values(), ...form.files.map((file) => textOf(file.bytes, file.type))] : [];
  // A form that is broken, or too long to have been kept whole, still ends with its last part.
  return parts.length > 0 ? parts.join("\n") : textOf(bytes, type).replace(/\r\n--\S{1,70}--\s{0,4}$/, "");
}

/** A progress bar redraws its line, and a terminal shows only the last version. */
const lastVersionOf = (line: string): string => line.split("\r").findLast(Boolean)?.trimEnd() ?? "";

export function endOf(text: string): string | undefined {
  const end = text.slice(-MOST_CHARACTERS).split("\n").slice(-MOST_LINES).join("\n").toWellFormed();
  return (end.length < text.length ? `…${end}` : end) || undefined;
}

/** The last lines of whatever a job sent, fit for a room. No body makes it fail. */
export async function outputIn(request: RawRequest, secrets: Secrets): Promise<string | undefined> {
  const text = withoutTerminalCodes(await textIn(request));
  const end = text.slice(-MOST_CHARACTERS).replace(/[\0\b]/g, "");
  const unreadable = end.length - end.replace(CONTROLS, "").replaceAll("\ufffd", "").length;
  if (unreadable > end.length * MOST_UNREADABLE) return "(binary data)";
  const lines = text.replace(CONTROLS, "").split("\n").map(lastVersionOf);
  const shown = secrets.hideInOutput(lines.join("\n").replace(/^\n+/, "").trimEnd());
  return endOf(withoutEmbeddedCredentials(shown));
}
