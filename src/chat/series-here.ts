import { Refusal } from "../basics/refusal.ts";
import { readsDevices, type ShownSeries, seriesInRoom } from "../history/select.ts";
import type { HistoryReader } from "../history/series.ts";
import type { ChatContext } from "./command.ts";
import { sourcesHere } from "./this-room.ts";

/** The series that the event's room may see, for `findSeries`. Where there are none, the `Refusal` says why. */
export async function seriesHere(context: ChatContext, history: HistoryReader): Promise<ShownSeries[]> {
  const here = (await sourcesHere(context)).flatMap(({ source, rooms }) =>
    readsDevices(source) && rooms.length > 0 ? { source, rooms } : [],
  );
  if (here.length === 0) throw new Refusal("not_found", "No source of readings posts to this room.");
  const all = (await Promise.all(here.map(({ source, rooms }) => seriesInRoom(history, source, rooms)))).flat();
  if (all.length > 0) return all;
  const isOff = here.every(({ source }) => source.history === "off" && source.post !== "board");
  throw new Refusal(
    "not_found",
    isOff
      ? 'No readings are kept for this room, because its sources have "history: off".'
      : "There are no readings for this room yet.",
  );
}
