import { listAlerts, ownerNamed } from "../admin/alerts.ts";
import { ifOpen } from "../alerts/episode.ts";
import { isTemporaryFailure } from "../effects/temporary-failure.ts";
import { Aliases } from "../matrix/aliases.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { ChatContext } from "./command.ts";
import { mayAnswer } from "./roles.ts";

/** Whether one of an owner's configured rooms is, by now, the room of the event. */
async function leadsHere(room: string, { event, account, services: { store } }: ChatContext): Promise<boolean> {
  // Nothing was ever posted to an alias that never had an answer, and asking again could hold up every command.
  if (room.startsWith("#") && !(await new Aliases(account.session, store).lastKnown(room))) return false;
  try {
    return (await account.rooms.currentId(room)) === event.roomId;
  } catch (error) {
    if (isTemporaryFailure(error)) throw error;
    return false;
  }
}

/** The open alerts that post to the event's room and that its sender may answer. With `ids`, only among those. */
export async function answerableAlerts(context: ChatContext, ids?: string[]): Promise<EpisodeRow[]> {
  const { event, services } = context;
  const isAllowed = mayAnswer(event.sender, services.config);
  const open = await (ids ? services.store.episodes.openByIds(ids) : listAlerts(services));
  const rows = open.filter(({ episode }) => ifOpen(episode) && !episode.isLeftOut && isAllowed(episode));
  const roomsOf = ({ source }: EpisodeRow): string[] => ownerNamed(services, source)?.rooms ?? [];
  const here = new Set<string>();
  for (const room of new Set(rows.flatMap(roomsOf))) if (await leadsHere(room, context)) here.add(room);
  return rows.filter((row) => roomsOf(row).some((room) => here.has(room)));
}
