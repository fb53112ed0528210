import { mapValues } from "../basics/json.ts";
import type { RawRequest } from "../input/request.ts";
import { charsetOf, decodeText } from "../input/text.ts";
import { HIDDEN } from "../secrets/patterns.ts";
import { type Privacy, redactField, redactText } from "../secrets/redact.ts";
import { privacyOf, type Source } from "../sources/source.ts";

/** What a sender sent, without secrets. */
export interface KeptRequest {
  headers: Record<string, string>;
  query: Record<string, string>;
  /** Set where its route settled the format. */
  format?: string;
  body?: string;
  /** Of the whole body. */
  size: number;
  files?: { name?: string; type: string; size: number }[];
  /** Why it is not kept whole, and so can't be replayed. */
  incomplete?: string;
}

/** A request that waits to be kept, with no more of its body than will be. */
export type Clipped = Omit<RawRequest, "files"> & Pick<KeptRequest, "size" | "files">;

/** Besides those whose names say so. */
const PROVING_HEADER = /signature|-key$/;
const PROVING_PARAMETER = /^(?:key|p|auth)$/i;
/** `p` is a password to InfluxDB, and a priority to ntfy. */
const PRIORITY = /^(?:[1-5]|min|low|default|high|max|urgent)$/i;
/** ntfy's actions can carry other services' secrets, unless they plainly only open a page. */
const ACTIONS = { name: /^(?:x-)?actions?$/i, withSecrets: /\b(?:http|broadcast|copy)\b(?!:\/\/)|=\?/i };
/** The longest piece of a secret that a cut might leave behind unrecognised. */
const UNFINISHED_WORD = /[^\s"&,;]{0,500}$/;

export function clipped(request: RawRequest, mostBytes: number): Clipped {
  const { bytes, headers, query, format, files } = request;
  return {
    bytes: bytes.length > mostBytes ? Buffer.from(bytes.subarray(0, mostBytes)) : bytes,
    headers,
    query,
    format,
    size: bytes.length,
    files: files?.map(({ name, type, bytes: { length } }) => ({ name, type, size: length })),
  };
}

function bodyOf({ bytes, size, headers }: Clipped, privacy: Privacy): Pick<KeptRequest, "body" | "incomplete"> {
  const notText = { incomplete: "The body is not text, so it is not kept." };
  const isCut = size > bytes.length;
  let text: string;
  try {
    text = isCut ? bytes.toString() : decodeText(bytes, charsetOf(headers["content-type"]));
  } catch {
    return notText;
  }
  if (text.includes("\0")) return notText;
  if (!isCut) return { body: redactText(text, privacy) };
  const whole = text.slice(0, -500) + text.slice(-500).replace(UNFINISHED_WORD, "");
  return { body: redactText(whole, privacy), incomplete: "Only the start of the body is kept (limits.kept_body)." };
}

function isHidden(name: string, value: string, isProof: RegExp): boolean {
  if (ACTIONS.name.test(name)) return ACTIONS.withSecrets.test(value);
  if (/^p$/i.test(name) && PRIORITY.test(value)) return false;
  return isProof.test(name) && !/^(?:idempotency|x-event)-key$/.test(name);
}

export function keptForm(request: Clipped, source: Source): KeptRequest {
  const { headers, query, format, size } = request;
  const privacy = privacyOf(source);
  const withheld = privacy.withholds;
  if (withheld)
    return { headers: { "content-type": headers["content-type"] ?? "" }, query: {}, size, incomplete: withheld };
  const shown = (isProof: RegExp) => (value: string | undefined, name: string) =>
    isHidden(name, String(value ?? ""), isProof) ? HIDDEN : redactField(name, String(value ?? ""), privacy);
  const files = request.files?.length
    ? request.files.map((file) => ({ ...file, name: file.name && redactField("", file.name, privacy) }))
    : undefined;
  return {
    headers: mapValues(headers, shown(PROVING_HEADER)),
    query: Object.fromEntries(
      Object.entries(mapValues(query, shown(PROVING_PARAMETER))).map(([name, value]) => [
        redactField("", name, privacy),
        value,
      ]),
    ),
    format,
    size,
    files,
    ...bodyOf(request, privacy),
    ...(files && { incomplete: "Files are not kept." }),
  };
}

/** The request again. What was hidden of its headers and query is left out, as it only proved the secret. */
export function asRequest({
  headers,
  query,
  format,
  body = "",
}: Pick<KeptRequest, "headers" | "query" | "format" | "body">): RawRequest {
  const shown = (pairs: Record<string, string>): Record<string, string> =>
    Object.fromEntries(Object.entries(pairs).filter(([, value]) => value !== HIDDEN));
  // Azure DevOps is known only by its Basic credentials.
  const proof = headers.authorization === undefined ? {} : { authorization: "Basic -" };
  const bytes = Buffer.from(body);
  return { bytes, headers: { ...shown(headers), ...proof }, query: shown(query), format };
}
