import type { MatrixState } from "../../matrix/status.ts";
import type { Services } from "../../services.ts";
import { destinationOf } from "../../store/lanes.ts";
import type { StoredMessage } from "../../store/message-reader.ts";
import { listRequests } from "../../store/requests.ts";
import { type ForwardState, forwardStates } from "../conditions.ts";
import type { RequestView } from "../schemas.ts";
import { matrixState } from "../status.ts";

interface RequestFilter {
  outcome?: RequestView["outcome"];
  source?: string;
  q?: string;
  limit: number;
}

function reasonOf(
  { state, reason, content, source, room, held_by }: StoredMessage,
  matrix: MatrixState,
  forwards: ForwardState[],
): string | undefined {
  if (state === "dead") return reason ?? undefined;
  if (state === "replaced") return "A newer report of the same device took its place.";
  if (held_by === "turn") return "It follows the held messages that are being released.";
  if (state !== "waiting") return undefined;
  if (destinationOf({ room }) === "endpoint")
    return forwards.find((each) => each.source === source)?.trouble?.reason ?? "It is in line.";
  return content === null ? "Its URL is being fetched." : (matrix.parked[room] ?? matrix.reason ?? "It is in line.");
}

function holdOf({ held_by: by, held_until: until }: StoredMessage): RequestView["held"] {
  return by && by !== "turn" && until !== null ? { by, until } : undefined;
}

export async function messageViewer(services: Services): Promise<(message: StoredMessage) => RequestView> {
  const [matrix, forwards] = [await matrixState(services), await forwardStates(services)];
  return (message) => ({
    key: `m${message.seq}`,
    received_at: message.received_at,
    source: message.source,
    outcome: message.state,
    reason: reasonOf(message, matrix, forwards),
    held: holdOf(message),
    id: message.id,
    room: message.room,
    event_id: message.event_id || undefined,
    content: message.content === null ? undefined : (JSON.parse(message.content) as Record<string, unknown>),
  });
}

/** Messages, and the requests that made none, newest first. */
export async function requestList(
  services: Services,
  { outcome, source, q, limit }: RequestFilter,
): Promise<RequestView[]> {
  const { store } = services;
  const text = q?.trim() || undefined;
  const state = outcome === "ignored" || outcome === "refused" ? null : outcome;
  const requests = (await listRequests(store.driver, text)).filter((each) => (source ?? each.source) === each.source);
  // A body that holds the text is shown by its first message.
  const firstIds = requests.flatMap((each) => (each.outcome === "accepted" && each.ids?.trim().split(" ", 1)) || []);
  const messages =
    state === null
      ? []
      : [
          ...(await store.messages.list({ state, source, text, limit })),
          ...(await store.messages.byIds(firstIds.slice(0, limit))),
        ];
  const views: RequestView[] = [
    ...[...new Map(messages.map((message) => [message.seq, message])).values()].map(await messageViewer(services)),
    ...requests.flatMap(({ seq, ids: _ids, outcome, ...record }) =>
      outcome === "accepted" ? [] : [{ key: `r${seq}`, outcome, ...record }],
    ),
  ];
  return views
    .filter((view) => (outcome ?? view.outcome) === view.outcome)
    .sort((one, other) => other.received_at - one.received_at)
    .slice(0, limit);
}
