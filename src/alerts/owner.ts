import type { Cause } from "../causes/cause.ts";
import type { Plan, SourceMemory, Timer } from "../causes/plan.ts";
import type { Routing } from "../routing/routes.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";

/** The settings that matter to the alerts of a source, or of Causeway itself. */
export interface AlertOwner extends Routing {
  name: string;
  /** Its alerts are followed, and the room hears of them only when the pause is over. */
  paused?: boolean;
  remind_every?: number;
  urgent_first?: boolean;
  /** A source of readings has these two. They decide whether a rule's alert gets a chart. */
  post?: string;
  history?: number | "off";
  /** The end of an alert goes to the rooms that the owner has then, and not to those where the start went. */
  followsItsRooms?: boolean;
}

/** An owner's memory together with its episodes. Changes are stored with the plan. */
export interface EpisodeMemory extends SourceMemory {
  episodes(keys: string[]): Promise<Map<string, Episode | undefined>>;
  /** Without `ids`, all of the owner's open episodes. It gives what is stored, so call it before any change. */
  openEpisodes(ids?: string[]): Promise<EpisodeRow[]>;
  setEpisode(key: string, episode: Episode, keepMs: number): void;
  setTimer(timer: Timer): void;
  clearTimer(key: string): void;
}

/** Says to which rooms the start of an alert goes, and in which of them it is held. */
export type Placer = (start: Cause) => { room: string; isHeld: boolean }[];

/** A planner that works on episodes. Like any planner, it may run more than once. */
export type AlertPlanner = (memory: EpisodeMemory, place: Placer) => Promise<Plan>;
