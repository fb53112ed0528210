import { SECOND_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan } from "../../causes/plan.ts";
import type { RawRequest } from "../../input/request.ts";
import { bodyTooLarge, type Limits } from "../../input/settings/limits.ts";
import { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import { startsLikeGroup } from "./alerts/large-group.ts";
import { messageBodyOf } from "./body.ts";
import type { Dialect } from "./dialect.ts";
import { DIALECTS } from "./dialects.ts";
import { readFields } from "./fields.ts";
import { delayInQuery, timeToPost } from "./later.ts";
import { isGroup } from "./monitors/alertmanager.ts";
import { MONITORS } from "./monitors.ts";
import { readDialect, recognisedDialect, type Said } from "./read-dialect.ts";
import { type MonitorFacts, readMonitor } from "./read-monitor.ts";
import type { MessageSource } from "./settings.ts";

let wording: typeof import("./markup.ts") | undefined;

export function readMessageRequest(
  request: RawRequest,
  source: MessageSource,
  limits: Limits,
): ReadResult<MonitorFacts> | Promise<Plan> {
  const secrets = Secrets.of(source.secret);
  const format = request.format ?? source.format;
  const planIn = async (dialect: Dialect | undefined): Promise<Plan> => {
    const said = dialect && (await readDialect(dialect, format !== undefined, request, secrets, limits));
    const at = timeToPost(said?.delay ?? delayInQuery(request), source.timezone);
    return planOf(said ?? (await readOwnFields(request, secrets, limits)), secrets, at);
  };
  if (format && DIALECTS[format]) return planIn(DIALECTS[format]);
  const { value } = messageBodyOf(request, limits);
  // The route lets a larger body in by how it starts.
  if (request.bytes.length > limits.body && startsLikeGroup(request.bytes, source) && !isGroup(value))
    throw bodyTooLarge(limits.body, "limits.body");
  const monitor = Object.entries(MONITORS).find(([name, each]) =>
    format ? name === format : each.recognises(value),
  )?.[1];
  if (!monitor) return planIn(format ? undefined : recognisedDialect(value, request));
  const read = readMonitor(monitor, value, secrets, limits.causes_per_request);
  // A monitor doesn't show its user a refusal, so its alerts are posted all the same.
  const skipped = delayInQuery(request) && ["at (a monitor's alerts are posted at once)"];
  if (!skipped) return read;
  return "facts" in read ? { facts: { ...read.facts, skipped } } : { ...read, skipped };
}

async function readOwnFields(request: RawRequest, secrets: Secrets, limits: Limits): Promise<Said> {
  const { files = [], query } = request;
  const body = messageBodyOf(request, limits);
  const { markup, origin, skipped } = readFields(body, { query, secrets, mayBeEmpty: files.length > 0 });
  // The Markdown and HTML parsers load with the first message.
  wording ??= await import("./markup.ts");
  return { cause: markup && wording.causeOfMarkup(markup), files, origin, skipped };
}

async function planOf(
  { cause: said, files, origin, skipped, reply }: Said,
  secrets: Secrets,
  at: number | undefined,
): Promise<Plan & ReadResult> {
  const causes: Cause[] = said ? [said] : [];
  for (const [index, file] of files.entries()) {
    const { causeOfFile } = await import("./files/file.ts");
    const caption = index === 0 && said?.kind === "content" ? said : undefined;
    if (caption) causes.shift();
    causes.push(await causeOfFile(file, secrets, caption));
  }
  // Only the first cause is urgent, so that one request rings phones once.
  for (const [index, cause] of causes.entries())
    cause.origin = { ...cause.origin, ...origin, ...(index > 0 && { urgent: undefined }) };
  if (at === undefined) return { causes, skipped, reply };
  // ntfy's answer has the time at which a delayed message is posted.
  return { causes, skipped, at, reply: reply && { ...reply, time: Math.floor(at / SECOND_MS) } };
}
