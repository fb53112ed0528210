import type { KnownEpisode, SourceMemory } from "../../../causes/plan.ts";

/** An alert's key is this and its identity. */
export const ALERT_PREFIX = "alert ";

/** The identity under which a report is followed, and the latest episode that has it. */
export interface Identified {
  identity: string;
  episode?: KnownEpisode;
  /** Another monitor has an alert of its own with the same labels. */
  hasTwin?: boolean;
}

export const isOpen = (episode?: KnownEpisode): boolean => episode !== undefined && episode.endsAt === undefined;

/** Reads the episodes of these identities at once, and gives a function that looks one up. */
export async function lookUp(identities: string[], memory: SourceMemory): Promise<(identity: string) => Identified> {
  const episodes = await memory.episodes(identities.map((identity) => ALERT_PREFIX + identity));
  return (identity) => ({ identity, episode: episodes.get(ALERT_PREFIX + identity) });
}
