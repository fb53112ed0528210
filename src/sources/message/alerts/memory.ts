import type { SourceMemory } from "../../../causes/plan.ts";

/** As much of an episode as it takes to tell alerts apart. */
interface Episode {
  startsAt: number;
  earlierStarts?: number[];
  endsAt?: number;
  subject?: string;
}

/** The pipeline's memory of a source. Which alert a report is about depends on the episodes that are known. */
export interface AlertMemory extends SourceMemory {
  episodes(keys: string[]): Promise<Map<string, Episode | undefined>>;
}

/** An alert's key is this and its identity. */
export const ALERT_PREFIX = "alert ";

/** The identity under which a report is followed, and the latest episode that has it. */
export interface Identified {
  identity: string;
  episode?: Episode;
  /** Another monitor has an alert of its own with the same labels. */
  hasTwin?: boolean;
}

export const isOpen = (episode?: Episode): boolean => episode !== undefined && episode.endsAt === undefined;

/** Reads the episodes of these identities at once, and gives a function that looks one up. */
export async function lookUp(identities: string[], memory: AlertMemory): Promise<(identity: string) => Identified> {
  const episodes = await memory.episodes(identities.map((identity) => ALERT_PREFIX + identity));
  return (identity) => ({ identity, episode: episodes.get(ALERT_PREFIX + identity) });
}
