import { listAlerts, ownerNamed } from "../admin/alerts.ts";
import { ifOpen } from "../alerts/episode.ts";
import { roomsOfAlert } from "../alerts/places.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { ChatContext } from "./command.ts";
import { mayAnswer } from "./roles.ts";

/** The open alerts that post to the event's room and that its sender may answer. With `ids`, only among those. */
export async function answerableAlerts(
  { event, services, account }: ChatContext,
  ids?: string[],
): Promise<EpisodeRow[]> {
  const isAllowed = mayAnswer(event.sender, services.config);
  const open = await (ids ? services.store.episodes.openByIds(ids) : listAlerts(services));
  const rows = open.filter(({ episode }) => ifOpen(episode) && !episode.isLeftOut && isAllowed(episode));
  const roomsOf = ({ source, episode }: EpisodeRow): string[] => {
    const owner = ownerNamed(services, source);
    return owner ? roomsOfAlert(episode, owner) : [];
  };
  const here = new Set<string>();
  // Asking the homeserver would let one slow alias hold up every command.
  for (const room of new Set(rows.flatMap(roomsOf)))
    if ((await account.rooms.storedId(room)) === event.roomId) here.add(room);
  return rows.filter((row) => roomsOf(row).some((room) => here.has(room)));
}
