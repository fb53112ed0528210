import type { Services } from "../services.ts";

/** How many messages of a source are held for these rooms, or for all. */
export async function heldCounts({ store }: Services): Promise<(source: string, rooms?: string[]) => number> {
  const lanes = (await store.messages.laneCounts()).filter(({ name }) => name === "held");
  return (source, rooms) =>
    lanes
      .filter((lane) => lane.source === source && (rooms?.includes(lane.room) ?? true))
      .reduce((sum, { value }) => sum + value, 0);
}
