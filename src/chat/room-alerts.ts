import { listAlerts, ownerNamed } from "../admin/alerts.ts";
import { ifOpen } from "../alerts/episode.ts";
import { roomsOfAlert } from "../alerts/places.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import type { ChatContext } from "./command.ts";
import { mayAnswer } from "./roles.ts";
import { namesOfThisRoom } from "./this-room.ts";

/** The open alerts that post to the event's room and that its sender may answer. With `ids`, only among those. */
export async function answerableAlerts(context: ChatContext, ids?: string[]): Promise<EpisodeRow[]> {
  const { event, services } = context;
  const isAllowed = mayAnswer(event.sender, services.config);
  const open = await (ids ? services.store.episodes.openByIds(ids) : listAlerts(services));
  const rows = open.filter(({ episode }) => ifOpen(episode) && !episode.isLeftOut && isAllowed(episode));
  const roomsOf = ({ source, episode }: EpisodeRow): string[] => {
    const owner = ownerNamed(services, source);
    return owner ? roomsOfAlert(episode, owner) : [];
  };
  const here = await namesOfThisRoom(context, rows.flatMap(roomsOf));
  return rows.filter((row) => roomsOf(row).some((room) => here.has(room)));
}

/** Whether the start of one of these alerts is still held for the event's room. A note about it waits behind the start. */
export async function isAnyHeldHere(context: ChatContext, ids: string[]): Promise<boolean> {
  const rows = await context.services.store.episodes.openByIds(ids);
  const held = rows
    .flatMap(({ episode }) => episode.places ?? [])
    .filter(({ announcedAt }) => announcedAt === undefined);
  return (
    (
      await namesOfThisRoom(
        context,
        held.map(({ room }) => room),
      )
    ).size > 0
  );
}
