import type { Plan, SourceMemory, Timer } from "../causes/plan.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";

export interface EscalationStep {
  after: number;
  notify: string[];
}

/** The settings that matter to the alerts of a source, or of Causeway itself. */
export interface AlertOwner {
  name: string;
  /** Its alerts are followed, and the room hears of them only when the pause is over. */
  paused?: boolean;
  follow_ups?: string;
  notify?: string[];
  remind_every?: number;
  escalate?: EscalationStep[];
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

/** A planner that works on episodes. Like any planner, it may run more than once. */
export type AlertPlanner = (memory: EpisodeMemory) => Promise<Plan>;
