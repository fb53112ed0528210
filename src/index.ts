export { buildServer, type ServerOptions } from "./app.ts";
export type { WallTime } from "./basics/time.ts";
export { loadConfig, parseConfig } from "./config/load.ts";
export type { Config } from "./config/schema.ts";
export {
  type ActivityFilter,
  type AlertFilter,
  type CauseEvent,
  defineEffect,
  type Effect,
  type EffectContext,
  type Filter,
  type ForgeActivity,
  type Invite,
  type KeyValueStore,
  type On,
  type PassingEvent,
  type QuantityFilter,
  type Reply,
  type RepositoryFilter,
  type RoomEvent,
  type StateEvent,
} from "./effects/api.ts";
export type { Log } from "./log.ts";
export { type ReadMessage, readCauses, readMessage } from "./protocol/read.ts";
export {
  type Activity,
  type Alert,
  type Branch,
  type Commit,
  type GeoJson,
  type Measurement,
  ORIGIN_KEY,
  type Origin,
  type Person,
  PROPERTY_KEYS,
  type Resource,
  type Tag,
  type Thing,
  type Tick,
  type Vcs,
  VOCABULARIES,
} from "./protocol/types.ts";
export { type MessageBuilder, message } from "./render/message.ts";
export { type RunEffectsOptions, type RunningEffects, runEffects } from "./run-effects.ts";
