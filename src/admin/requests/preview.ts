import type { z } from "zod";
import { invalid, Refusal } from "../../basics/refusal.ts";
import type { RawRequest } from "../../input/request.ts";
import { asRequest } from "../../intake/kept-request.ts";
import { planOf, readRequest } from "../../intake/read.ts";
import { STATUS } from "../../intake/refusals.ts";
import type { Rendered } from "../../outbox/outbox.ts";
import { Draft } from "../../pipeline/draft.ts";
import { RoomNames } from "../../pipeline/room-names.ts";
import { prepare } from "../../pipeline/stages.ts";
import type { Services } from "../../services.ts";
import { kindOf, privacyOf, type Source } from "../../sources/source.ts";
import { type Preview, previewRequestSchema } from "../schemas.ts";
import { wholeRequest } from "./detail.ts";

type Trial = z.output<typeof previewRequestSchema>;

const MESSAGES_SHOWN = 20;

/** Undefined if the body describes no trial. The body itself is then what is previewed. */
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
  const { script } = kindOf(source);
  if (!script) throw invalid(`A ${source.kind} source has no transform.`);
  return script.withDraft(changed, transform);
}

/** A cause is one message, unless its rooms get it in different words. */
function shownOf(rendered: Rendered[]): Pick<Preview, "messages" | "routes" | "deliveries"> {
  const [messages, places] = [[] as Preview["messages"], new Map<string, number>()];
  const deliveries: Preview["deliveries"] = [];
  for (const { id, content, pending, rooms, routes, hold } of rendered) {
    const key = `${id} ${content}`;
    if (!places.has(key) && messages.length === MESSAGES_SHOWN) break;
    const fetched = { body: `The page would be fetched: ${JSON.parse(pending ?? "{}").url}` };
    const message = places.get(key) ?? messages.push(content === null ? fetched : JSON.parse(content)) - 1;
    places.set(key, message);
    deliveries.push({ message, rooms, routes, held: hold && { by: hold.by, until: hold.until } });
  }
  const routes = [...new Set(rendered.flatMap((each) => each.routes))].sort((one, other) => one - other);
  return routes.length > 0 || rendered.some(({ hold }) => hold) ? { messages, routes, deliveries } : { messages };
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
    const plan = planOf(await readRequest(request, source, limits), source, services.config.people);
    const { causes_per_request: mostCauses, stored_per_request: mostBytes } = limits;
    const [unpaused, mutes] = [{ ...source, paused: undefined }, services.sources.mutesOf(source.name)];
    await new RoomNames(services.store).inform(unpaused);
    const run = { source: unpaused, terms: { mostBytes }, receivedAt: Date.now(), mostCauses, mutes };
    const { messages: rendered, ignored, skipped } = await prepare(plan, new Draft(source.name), run);
    return {
      causes: new Set(rendered.map(({ id }) => id)).size,
      ...shownOf(rendered),
      rooms: rendered.length > 0 ? [...new Set(rendered.flatMap(({ rooms }) => rooms))] : source.rooms,
      ignored,
      skipped,
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const refused = { status: STATUS[error.code], message: privacyOf(stored).secrets.hideInQuotes(error.message) };
    return { causes: 0, messages: [], rooms: [], refused };
  }
}
