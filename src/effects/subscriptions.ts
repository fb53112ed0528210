import { at, isObject, type JsonObject, textAt } from "../basics/json.ts";
import type { Incoming } from "../matrix/batch.ts";
import type { Needs } from "../matrix/filter.ts";
import { editedCause } from "../protocol/bundle.ts";
import { type ReadMessage, readMessage } from "../protocol/read.ts";
import { isEdit } from "../protocol/relations.ts";
import type { OriginDetails } from "../protocol/types.ts";
import type {
  ActivityFilter,
  AlertFilter,
  Effect,
  EffectContext,
  On,
  QuantityFilter,
  Reply,
  RoomEvent,
} from "./api.ts";
import type { InboxItem } from "./inbox-items.ts";
import { allows, pickActivity, pickAlert, pickMeasurement, pickVcs } from "./picks.ts";

/** Marks the bot's own messages that no effect may see or store. */
export const CONFIDENTIAL_KEY = "causeway.confidential";

/** What a handler can do about the thing that it handles. */
export interface Means {
  userId: string;
  signal: AbortSignal;
  reply: TimelineEvent["reply"];
  react: RoomEvent["react"];
  join(): Promise<void>;
}

export interface Subscription {
  rooms?: string[];
  /** The call to make for an item, or undefined if the item is not for this handler. */
  match(item: InboxItem, userId: string): ((means: Means) => unknown) | undefined;
}

type AnyFilter = ActivityFilter & AlertFilter & QuantityFilter;
type Handler = (...args: never[]) => unknown;
type WithEvent = Extract<Incoming, { kind: "timeline" | "state" }>;

function eventOf({ roomId, event }: WithEvent, { userId, signal, reply, react }: Means): RoomEvent {
  const { event_id: eventId, sender, origin_server_ts: timestamp, type, content } = event;
  return { roomId, eventId, sender, isOwn: sender === userId, timestamp, type, content, signal, reply, react };
}

export interface TimelineEvent extends RoomEvent {
  /** Its age when sync brought it, plus its wait in the inbox. No two machines' clocks are compared for it. */
  ageMs: number;
  stateKey?: string;
  /** The event that a redaction takes back. */
  redacts?: string;
  reply(reply: Reply, options?: { thread?: boolean; origin?: OriginDetails }): Promise<void>;
}

/** For built-in effects only: new events of any type and sender, state too. Those that `wants` turns down never enter the inbox. */
export type OnTimeline = (
  type: string,
  wants: (content: JsonObject, isOwn: boolean) => boolean,
  handler: (event: TimelineEvent) => unknown,
) => void;

/** Runs an effect's setup, and returns its handlers with the event types that they need. */
export function subscribe(
  effect: Effect,
  context: EffectContext,
  builtInSetup?: (on: On, onTimeline: OnTimeline) => void,
): { subscriptions: Subscription[]; needs: Needs } {
  const subscriptions: Subscription[] = [];
  const needs: Needs = { timeline: [], state: [], ephemeral: [], presence: false };
  const add = (match: Subscription["match"]): void => void subscriptions.push({ match });

  /** `argumentsOf` gives what comes before the event in the handler's call, or undefined to pass the message over. */
  const onMessages =
    (argumentsOf: (item: WithEvent, filter: AnyFilter) => { values: unknown[]; more?: object } | undefined) =>
    (first: AnyFilter | Handler, second?: Handler): void => {
      const [filter, handler] = (typeof first === "function" ? [{}, first] : [first, second]) as [
        AnyFilter,
        (...args: unknown[]) => unknown,
      ];
      needs.timeline = [...new Set([...needs.timeline, "m.room.message"])];
      subscriptions.push({
        rooms: filter.room === undefined ? undefined : [filter.room].flat(),
        match(item, userId) {
          if (item.kind !== "timeline" || item.event.type !== "m.room.message") return undefined;
          const { sender, content } = item.event;
          const isSender = (each: string): boolean => each === "anyone" || (each === "self" ? userId : each) === sender;
          if (
            !effect.trust.some(isSender) ||
            !allows(filter.sender, isSender) ||
            (sender === userId && content[CONFIDENTIAL_KEY])
          )
            return undefined;
          const found = argumentsOf(item, filter);
          return found && ((means) => handler(...found.values, { ...eventOf(item, means), ...found.more }));
        },
      });
    };

  const onCauses = (pick: (read: ReadMessage, filter: AnyFilter) => unknown): ReturnType<typeof onMessages> =>
    onMessages(({ event }, filter) => {
      const read = readMessage(event.content);
      const cause = (!isEdit(event.content) || editedCause(event.content)) && pick(read, filter);
      return cause ? { values: [cause], more: { origin: read.origin } } : undefined;
    });

  const on: On = {
    commit: onCauses(pickVcs("commit")),
    tag: onCauses(pickVcs("tag")),
    branch: onCauses(pickVcs("branch")),
    resource: onCauses(({ rdf }) => rdf),
    location: onCauses(({ geo }) => geo),
    measurement: onCauses(pickMeasurement),
    activity: onCauses(pickActivity),
    alert: onCauses(pickAlert),
    tick: onCauses(({ cron }) => cron),
    message: onMessages(() => ({ values: [] })),
    state(type, handler) {
      needs.state.push(type);
      add((item) => {
        if (item.kind !== "state" || item.event.type !== type) return undefined;
        const previous = at(item.event, "unsigned", "prev_content");
        const details = {
          stateKey: item.event.state_key ?? "",
          isInitial: item.isInitial,
          previousContent: isObject(previous) ? previous : undefined,
        };
        return (means) => handler({ ...eventOf(item, means), ...details });
      });
    },
    invite: (handler) =>
      add((item) =>
        item.kind === "invite" ? ({ join }) => handler({ roomId: item.roomId, sender: item.sender, join }) : undefined,
      ),
    ephemeral(type, handler) {
      needs.ephemeral.push(type);
      add((item) =>
        item.kind === "ephemeral" && item.event.type === type
          ? () => handler({ ...item.event, roomId: item.roomId })
          : undefined,
      );
    },
    presence(handler) {
      needs.presence = true;
      add((item) => (item.kind === "presence" ? () => handler(item.event) : undefined));
    },
    ready: (handler) => add((item) => (item.kind === "ready" ? () => handler() : undefined)),
  };
  const onTimeline: OnTimeline = (type, wants, handler) => {
    needs.timeline.push(type);
    add((item, userId) => {
      const isNews = item.kind === "timeline" || (item.kind === "state" && !item.isInitial);
      if (!isNews || item.event.type !== type) return undefined;
      const { event, takenAt = Date.now() } = item;
      if (!wants(event.content, event.sender === userId)) return undefined;
      const ageMs = Math.max(0, Number(at(event, "unsigned", "age")) || 0) + Math.max(0, Date.now() - takenAt);
      // Up to room version 10, the homeserver checks the key beside the content, and not the one in it.
      const redacts = textAt(event, "redacts") ?? textAt(event.content, "redacts");
      return (means) => handler({ ...eventOf(item, means), ageMs, stateKey: event.state_key, redacts });
    });
  };
  if (builtInSetup) builtInSetup(on, onTimeline);
  else effect.setup(on, context);
  return { subscriptions, needs };
}
