import { invalid } from "../../../basics/refusal.ts";
import type { Cause, ContentCause } from "../../../causes/cause.ts";
import type { SentFile } from "../../../input/request.ts";
import { oneLine } from "../../../render/cut.ts";
import type { Secrets } from "../../../secrets/secrets.ts";
import { fileInfo } from "./file-info.ts";

const LONGEST_NAME = 255;

function messageTypeOf(mimetype: string): string {
  // Clients refuse to draw SVG, which can hold scripts.
  const family = mimetype === "image/svg+xml" ? undefined : /^(?:image|video|audio)(?=\/)/.exec(mimetype)?.[0];
  return `m.${family ?? "file"}`;
}

/** Matrix takes the body for a caption where it differs from the file's name. */
export async function causeOfFile(sent: SentFile, secrets: Secrets, caption?: Cause & ContentCause): Promise<Cause> {
  const file = { ...sent, name: secrets.hide(sent.name ?? "") };
  if (file.bytes.length === 0) throw invalid("The file is empty. With curl, send it as --data-binary @FILE.");
  const { info, extension } = await fileInfo(file);
  const given = file.name
    .slice(-4 * LONGEST_NAME)
    .split(/[/\\]/)
    .at(-1)
    ?.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "");
  const filename = oneLine(given ?? "", LONGEST_NAME) || `file${extension ? `.${extension}` : ""}`;
  const content = { body: filename, ...caption?.content, msgtype: messageTypeOf(info.mimetype), filename, info };
  return { ...caption, kind: "content", content, file: file.bytes };
}
