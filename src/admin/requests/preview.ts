import type { z } from "zod";
import { invalid, Refusal } from "../../basics/refusal.ts";
import type { RawRequest } from "../../input/request.ts";
import { planOf } from "../../intake/intake.ts";
import { asRequest } from "../../intake/kept-request.ts";
import { readRequest } from "../../intake/read.ts";
import { STATUS, withoutQuotedSecrets } from "../../intake/refusals.ts";
import { scratchMemory } from "../../intake/scratch-memory.ts";
import { EMPTY_TEMPLATE, renderAll } from "../../outbox/submission.ts";
import type { Services } from "../../services.ts";
import { kindOf, type Source, secretsOf } from "../../sources/source.ts";
import { type Preview, previewRequestSchema } from "../schemas.ts";
import { wholeRequest } from "./detail.ts";

type Trial = z.output<typeof previewRequestSchema>;

const MESSAGES_SHOWN = 20;

/** Undefined for any other body, which is then the one to try. */
function trialIn({ bytes }: RawRequest): Trial | undefined {
  try {
    const trial = previewRequestSchema.parse(JSON.parse(bytes.toString()));
    return (trial.request ?? trial.body) === undefined ? undefined : trial;
  } catch {
    return undefined;
  }
}

async function requestOf(services: Services, { request, body, headers = {}, query = {} }: Trial): Promise<RawRequest> {
  const kept = request === undefined ? undefined : (await wholeRequest(services, request)).sent;
  const given = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  const text = body === undefined ? kept?.body : typeof body === "string" ? body : JSON.stringify(body);
  return asRequest({
    headers: { ...kept?.headers, ...given },
    query: { ...kept?.query, ...query },
    format: kept?.format,
    body: text,
  });
}

function sourceFor({ sources }: Services, source: Source, { settings, template, transform }: Trial): Source {
  const changes = { ...settings, ...(template !== undefined && { template: template || null }) };
  const changed = Object.keys(changes).length > 0 ? sources.withChanges(source.name, changes) : source;
  if (transform === undefined) return changed;
  const { withDraft } = kindOf(source);
  if (!withDraft) throw invalid(`A ${source.kind} source has no transform.`);
  return withDraft(changed, transform);
}

/** What a request would post to a source that remembers nothing. Nothing is stored. */
export async function preview(services: Services, stored: Source, sent: RawRequest): Promise<Preview> {
  const { limits } = services.config;
  const trial = trialIn(sent);
  const request = trial
    ? await requestOf(services, trial)
    : { ...sent, headers: { ...sent.headers, authorization: undefined } };
  try {
    const source = trial ? sourceFor(services, stored, trial) : stored;
    const result = await readRequest(request, source, limits);
    const plan = planOf(result, source);
    const { causes, ignored, skipped } = typeof plan === "function" ? await plan(scratchMemory()) : plan;
    const submission = {
      source: source.name,
      delivery: source,
      data: result.data,
      mostBytes: limits.stored_per_request,
    };
    const rendered = await renderAll(causes, submission, Date.now(), limits.causes_per_request);
    return {
      causes: rendered.length,
      messages: rendered
        .slice(0, MESSAGES_SHOWN)
        .map(({ content, pending }) =>
          content === null
            ? { body: `The page would be fetched: ${JSON.parse(pending ?? "{}").url}` }
            : JSON.parse(content),
        ),
      rooms: result.rooms ?? source.rooms,
      ignored: rendered.length > 0 ? undefined : causes.length > 0 ? EMPTY_TEMPLATE : ignored,
      skipped,
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const refused = { status: STATUS[error.code], message: withoutQuotedSecrets(error.message, secretsOf(stored)) };
    return { causes: 0, messages: [], rooms: [], refused };
  }
}
