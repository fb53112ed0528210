import type { AlertPlace } from "../causes/cause.ts";
import { labelsOfAlert } from "../routing/labels.ts";
import { routerOf, type Way } from "../routing/routes.ts";
import type { Episode } from "../store/episodes.ts";
import type { AlertOwner } from "./owner.ts";

/** An episode without places of its own is in its owner's rooms. */
export function placesOf({ places, announcedAt }: Episode, { rooms }: AlertOwner): AlertPlace[] {
  return places ?? rooms.map((room) => ({ room, announcedAt }));
}

/** The settings that hold for an episode in one of its rooms. A route's digest rings nobody, so it has no steps. */
export function wayIn(room: string, { cause }: Episode, owner: AlertOwner): Way {
  if (!owner.routes?.length || !cause) return owner;
  const { way, hasOwnDigest } = routerOf(owner).destinationIn(room, labelsOfAlert(cause, owner.name));
  return hasOwnDigest ? { ...way, notify: [], escalate: [] } : way;
}

/** Equal for episodes that the same people hear of in the same rooms. Only those may share a ring or a message. */
export function audienceOf(episode: Episode, owner: AlertOwner): string {
  const places = placesOf(episode, owner).map(({ room, announcedAt }) => [
    room,
    announcedAt === undefined,
    wayIn(room, episode, owner).notify,
  ]);
  return JSON.stringify(places);
}

/** Where an episode's start went or, if it is not announced yet, where it would go. */
export function roomsOfAlert({ places, cause, announcedAt }: Episode, owner: AlertOwner): string[] {
  if (places) return places.map(({ room }) => room);
  if (announcedAt !== undefined || !cause) return owner.rooms;
  const destinations = routerOf(owner).destinationsOf(labelsOfAlert(cause, owner.name));
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms }) => rooms);
}
