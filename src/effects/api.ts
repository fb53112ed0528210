import type { JsonObject } from "../basics/json.ts";
import type {
  Activity,
  Alert,
  Branch,
  Commit,
  GeoJson,
  Measurement,
  Origin,
  Resource,
  Tag,
  Tick,
} from "../protocol/types.ts";
import type { MessageBuilder, MessageContent } from "../render/message.ts";

/** Plain text, a message from the builder, or the content of an `m.room.message`. */
export type Reply = string | MessageBuilder | MessageContent;

export interface RoomEvent {
  roomId: string;
  eventId: string;
  sender: string;
  /** The sender is the account that the effect runs on. */
  isOwn: boolean;
  /** Unix milliseconds, by the homeserver's clock. */
  timestamp: number;
  type: string;
  content: JsonObject;
  /** Aborts when the handler's time is up, or Causeway stops. */
  signal: AbortSignal;
  /**
   * Posts to the event's room: in its thread if it has one, or with `thread` in a new one. Resolves once the reply is on
   * disk; a handler that runs again doesn't double it.
   */
  reply(reply: Reply, options?: { thread?: boolean }): Promise<void>;
  /** Adds a reaction, such as an emoji, to the message as the room shows it. */
  react(key: string): Promise<void>;
}

export interface CauseEvent extends RoomEvent {
  /** Missing where the cause did not come from Causeway. */
  origin?: Origin;
}

export interface StateEvent extends RoomEvent {
  stateKey: string;
  previousContent?: JsonObject;
  /** This is how things stood when the effect first saw the room, and not a change. */
  isInitial: boolean;
}

export interface Invite {
  roomId: string;
  sender: string;
  join(): Promise<void>;
}

/** A typing notice, a receipt or a change of presence. */
export interface PassingEvent {
  type: string;
  roomId?: string;
  sender?: string;
  content: JsonObject;
}

export interface Filter {
  /** Ids or aliases. */
  room?: string | string[];
  sender?: string | string[];
}

export interface RepositoryFilter extends Filter {
  /** The repository's URL, or its last segments, as in `acme/app`. */
  repository?: string | string[];
}

export interface QuantityFilter extends Filter {
  quantity?: string | string[];
}

export interface ActivityFilter extends RepositoryFilter {
  kind?: Activity["kind"] | Activity["kind"][];
  action?: Activity["action"] | Activity["action"][];
}

export interface AlertFilter extends Filter {
  name?: string | string[];
  state?: Alert["state"];
  severity?: string | string[];
}

/** What happened on a forge, with the thing that it happened to. */
export type ForgeActivity = Activity & { url: string; title?: string; repository?: string; resource: Resource };

/** Registers a handler, with or without a filter before it. */
type Subscribe<Narrowing, Arguments extends unknown[]> = {
  (handler: (...args: Arguments) => unknown): void;
  (filter: Narrowing, handler: (...args: Arguments) => unknown): void;
};

export interface On {
  commit: Subscribe<RepositoryFilter, [commit: Commit, event: CauseEvent]>;
  tag: Subscribe<RepositoryFilter, [tag: Tag, event: CauseEvent]>;
  branch: Subscribe<RepositoryFilter, [branch: Branch, event: CauseEvent]>;
  resource: Subscribe<Filter, [resource: Resource, event: CauseEvent]>;
  location: Subscribe<Filter, [geo: GeoJson, event: CauseEvent]>;
  measurement: Subscribe<QuantityFilter, [measurement: Measurement, event: CauseEvent]>;
  tick: Subscribe<Filter, [tick: Tick, event: CauseEvent]>;
  activity: Subscribe<ActivityFilter, [activity: ForgeActivity, event: CauseEvent]>;
  /** A monitor's alert, or a heartbeat that is late, failed or back. */
  alert: Subscribe<AlertFilter, [alert: Alert, event: CauseEvent]>;
  /** Every `m.room.message` of a trusted sender, edits and notices too, and a bundle cause by cause. Its content is not validated. */
  message: Subscribe<Filter, [event: RoomEvent]>;
  /** State of one type, from any sender. */
  state(type: string, handler: (event: StateEvent) => unknown): void;
  invite(handler: (invite: Invite) => unknown): void;
  ephemeral(type: string, handler: (event: PassingEvent) => unknown): void;
  presence(handler: (event: PassingEvent) => unknown): void;
  /** The first sync after a start has completed. */
  ready(handler: () => unknown): void;
}

/** JSON values that belong to one effect, and survive restarts. */
export interface KeyValueStore {
  get<T = unknown>(key: string): Promise<T | undefined>;
  set(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
  list<T = unknown>(): Promise<Map<string, T>>;
}

export interface EffectContext {
  store: KeyValueStore;
  /** The `options` of the effect's entry in the configuration. */
  options: Record<string, unknown>;
  /** Posts to any room. A second call with the same `key` posts nothing. */
  send(room: string, message: Reply, key?: string): Promise<void>;
}

export interface Effect {
  /** Names the effect's store and its place in the rooms' history, so it must stay the same. */
  name: string;
  /** Whose causes and messages it gets: user ids, `"self"` for its own account, or `"anyone"`. */
  trust: string[];
  /** The rooms to join and listen in. The default is every room that the account is in. */
  rooms?: string[];
  /** How long a handler may take before the effect moves on. The default is 60 s. */
  timeoutMs?: number;
  setup(on: On, context: EffectContext): void;
}

/** Checks an effect's definition, and gives it its type. */
export function defineEffect(effect: Effect): Effect {
  if (!/^[\w.-]{1,64}$/.test(effect?.name ?? ""))
    throw new Error("An effect needs a name of letters, digits, dots, dashes and underscores.");
  const { name, trust, setup } = effect;
  if (!Array.isArray(trust) || !trust.every((sender) => /^(?:self|anyone|@[^:]+:.+)$/.test(sender))) {
    throw new Error(`The effect "${name}" must list the senders that it trusts: user ids, "self" or "anyone".`);
  }
  if (typeof setup !== "function") throw new Error(`The effect "${name}" needs a setup function.`);
  return effect;
}
