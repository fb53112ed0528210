import { textAt } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { asRequest, type KeptRequest } from "../../intake/kept-request.ts";
import type { RequestDetails } from "../../intake/request-log.ts";
import { bundleOf } from "../../outbox/compose.ts";
import type { Receipt } from "../../pipeline/submission.ts";
import type { Services } from "../../services.ts";
import type { Source } from "../../sources/source.ts";
import { failedAttempts } from "../../store/failed-attempts.ts";
import { matchedRoutes } from "../../store/matched-routes.ts";
import type { StoredMessage } from "../../store/message-reader.ts";
import { requestAt, requestLoggedAs, requestThatMade, type StoredRequest } from "../../store/requests.ts";
import { storedRoomIds } from "../../store/room-names.ts";
import type { RequestDetail } from "../schemas.ts";
import { messageViewer } from "./list.ts";

interface Found {
  source: string;
  /** Missing for what a job posted, and once the request is forgotten. */
  request?: StoredRequest;
  details?: RequestDetails;
  message?: StoredMessage;
}

const CAUSES_SHOWN = 50;
const BUNDLES_SHOWN = 10;
const NOT_KEPT = "What was sent is not kept: it is too old, came in a flood, had a wrong secret, or was no request.";

async function find({ store, config }: Services, id: string): Promise<Found> {
  const [, list, seq] = /^([mr])(\d{1,15})$/.exec(id) ?? [];
  const message =
    list === "r" ? undefined : list ? await store.messages.at(Number(seq)) : (await store.messages.byIds([id]))[0];
  const request =
    list === "r"
      ? await requestAt(store.driver, Number(seq))
      : await (message ? requestThatMade(store.driver, message.source, message.id) : requestLoggedAs(store.driver, id));
  const source = (request ?? message)?.source;
  if (source === undefined)
    throw new Refusal("not_found", "No request or message has this id. It may have been forgotten.");
  // Pruning runs only now and then, so details that have expired may still be stored.
  const isKept =
    config.server.keep_requests && request?.details && Date.now() - request.received_at < config.limits.kept_for;
  return {
    source,
    request,
    message,
    details: isKept ? (JSON.parse(request.details ?? "") as RequestDetails) : undefined,
  };
}

function linkTo({ channel, event_id }: StoredMessage): string | undefined {
  const roomId = channel && textAt(JSON.parse(channel), "roomId");
  return roomId && event_id
    ? `https://matrix.to/#/${encodeURIComponent(roomId)}/${encodeURIComponent(event_id)}`
    : undefined;
}

async function bundlesWith({ store }: Services, messages: StoredMessage[]): Promise<RequestDetail["bundles"]> {
  const byLink = new Map(messages.filter(({ sent_as }) => sent_as).map((message) => [linkTo(message), message]));
  const bundles: RequestDetail["bundles"] = [];
  for (const [link, message] of byLink) {
    if (!link || bundles.length === BUNDLES_SHOWN) continue;
    const content = bundleOf(await store.messages.postedWith(message));
    if (content) bundles.push({ room: message.room, link, content });
  }
  return bundles;
}

export async function requestDetail(services: Services, id: string): Promise<RequestDetail> {
  const { store, sources } = services;
  const { source, request, details, message } = await find(services, id);
  const ids = request?.outcome === "accepted" ? (request.ids?.trim().split(" ") ?? []) : [];
  const wanted = new Set([...ids.slice(0, CAUSES_SHOWN), ...(message ? [message.id] : [])]);
  const idOf = await storedRoomIds(store);
  const view = await messageViewer(services);
  const messages: RequestDetail["messages"] = [];
  const stored = (await store.messages.byIds([...wanted])).filter((row) => row.source === source);
  for (const each of stored) {
    const posted = each.state === "posted" ? [{ at: each.settled_at ?? each.received_at }] : [];
    const routes = await matchedRoutes(store, each.id, (room) => idOf(room) === idOf(each.room));
    messages.push({
      ...view(each),
      routes,
      link: linkTo(each),
      attempts: [...(await failedAttempts(store, each)), ...posted],
    });
  }
  return {
    key: request ? `r${request.seq}` : id,
    source,
    received_at: (request ?? message)?.received_at ?? 0,
    outcome: request?.outcome ?? "accepted",
    status: request?.status,
    reason: request?.reason || undefined,
    sent: details?.sent,
    skipped: details?.skipped,
    no_replay: details
      ? (details.sent.incomplete ?? (sources.get(source) ? undefined : "Its source is gone."))
      : NOT_KEPT,
    causes: Math.max(ids.length, wanted.size),
    bundles: await bundlesWith(services, stored),
    messages,
  };
}

/** Throws unless all that was sent is kept. */
export async function wholeRequest(services: Services, id: string): Promise<Found & { sent: KeptRequest }> {
  const found = await find(services, id);
  const sent = found.details?.sent;
  if (!sent || sent.incomplete)
    throw new Refusal("conflict", `It can't be read again. ${sent?.incomplete ?? NOT_KEPT}`);
  return { ...found, sent };
}

/** `onSource` hears whose request it is, so that a refusal is listed like any other. */
export async function replay(services: Services, id: string, onSource: (source: Source) => void): Promise<Receipt> {
  const { source: name, request, sent } = await wholeRequest(services, id);
  const source = services.sources.require(name);
  onSource(source);
  const refusedAt = request?.outcome === "refused" ? request.received_at : undefined;
  const terms = { wasPosted: request?.outcome === "accepted", refusedAt };
  return (await services.intake.take(source, asRequest(sent), terms)).receipt;
}
