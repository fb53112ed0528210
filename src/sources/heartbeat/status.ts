import { isObject, type Json } from "../../basics/json.ts";
import { textField } from "../../input/payload.ts";
import type { RawRequest } from "../../input/request.ts";

/** What a ping says in the parameters of other services, such as Uptime Kuma's `?status=down&msg=…`. */
export interface StatedOutcome {
  /** start, fail or an exit code. */
  action?: string;
  /** A status that is no word for success, start or failure. */
  unknown?: string;
  message?: string;
}

const SUCCESS = /^(?:up|ok|okay|success(?:ful)?|succeeded|completed?|done|finished|pass(?:ed)?|healthy|true|0)$/i;
const START = /^(?:start(?:ed)?|run(?:ning)?|in[_ -]?progress)$/i;
const FAILURE = /^(?:down|fail(?:ed|ure)?|err(?:or)?|fatal|crit(?:ical)?|unhealthy|time[_ ]?out|false)$/i;
/** A longer body is a job's output, and no report of its status. */
const MOST_BODY_BYTES = 4096;

function statedIn(fields: unknown): StatedOutcome {
  const text = (...names: string[]): string | undefined => textField(fields, ...names)?.trim();
  const message = text("msg", "message", "error", "m");
  const code = [text("exit_code", "status_code", "s"), text("status")].find((each) =>
    /^-?0*[1-9]\d{0,2}$/.test(each ?? ""),
  );
  if (code && Number(code) > 0 && Number(code) <= 255) return { action: String(Number(code)), message };
  const words = [text("status"), text("state"), text("success"), text("exit_code")].filter(
    (word) => word !== undefined,
  );
  if (code || words.some((word) => FAILURE.test(word))) return { action: "fail", message };
  const unknown = words.find((word) => !SUCCESS.test(word) && !START.test(word));
  if (unknown) return { action: "fail", unknown, message };
  return { action: words.some((word) => START.test(word)) ? "start" : undefined, message };
}

function fieldsIn(bytes: Buffer): Json | undefined {
  const text = bytes.length > MOST_BODY_BYTES ? "" : bytes.toString().trim();
  if (/^\w+=[^\n]*$/.test(text)) return Object.fromEntries(new URLSearchParams(text));
  try {
    return text.startsWith("{") ? (JSON.parse(text) as Json) : undefined;
  } catch {
    return undefined;
  }
}

/** A body is mostly a job's output, so only a plain word of failure counts there. */
function saysFailure(bytes: Buffer): boolean {
  const fields = fieldsIn(bytes);
  if (!isObject(fields)) return false;
  return fields.success === false || FAILURE.test(textField(fields, "status", "state", "success")?.trim() ?? "");
}

/** `inPath` is the action that the path names. A stated failure overrules it, unless the ping only logs. */
export function outcomeOf(
  { query, bytes }: RawRequest,
  inPath: string | undefined,
): StatedOutcome & { action: string } {
  const stated = statedIn(query);
  const isFailure = stated.action !== undefined && stated.action !== "start";
  if (inPath && !(isFailure && (inPath === "0" || inPath === "start")))
    return { action: inPath, message: stated.message };
  const isSilent = stated.action === undefined && textField(query, "status", "state", "success") === undefined;
  return { ...stated, action: stated.action ?? (isSilent && saysFailure(bytes) ? "fail" : "0") };
}
