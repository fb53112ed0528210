import { memoised } from "../basics/memoised.ts";
import type { Cause, Labels, Sendable } from "../causes/cause.ts";
import type { Ignored } from "../causes/plan.ts";
import { type Hold, type HoldFacts, holdOf, type Mute } from "./holds.ts";
import { INVOLVED } from "./involved.ts";
import { labelsOf, labelsOfAlert } from "./labels.ts";
import { type Destination, type KindRouting, needsLabels, type Routing, routerOf } from "./routes.ts";

/** A cause for rooms that get it in the same way and at the same time. */
export interface Parcel<Source> extends Destination<Source> {
  cause: Sendable;
  hold?: Hold & { facts: HoldFacts };
}

/** What holds for all causes of a plan. */
export interface Circumstances<Source> {
  source: Source;
  ofKind?(): KindRouting | undefined;
  mutes: Mute[];
  now: number;
  /** The plan is to be posted at this time. */
  at?: number;
}

type Named = Routing & { name: string };

const NO_ROUTES: number[] = [];

const withoutFollowUps = memoised((way: Routing): Routing => ({ ...way, follow_ups: "post" }));

/** A follow-up can't be part of a bundle, so where a device's reports are bundled, none follows up on another. */
function fittedTo<Source extends Named>({ kind }: Sendable, destination: Destination<Source>): Destination<Source> {
  const { way } = destination;
  const isBundled = (kind === "reading" || kind === "location") && way.bundle && way.follow_ups !== "post";
  return isBundled ? { ...destination, way: withoutFollowUps(way) as Source } : destination;
}

/** Splits a destination where only some of its rooms are held. */
function withHolds<Source extends Named>(
  cause: Sendable,
  labels: Labels,
  destination: Destination<Source>,
  { mutes, now, at }: Circumstances<Source>,
): Parcel<Source>[] {
  const { way, rooms, routes, hasOwnDigest } = destination;
  if (mutes.length === 0 && at === undefined && !way.digest && !way.quiet?.length)
    return [{ cause, rooms, way, routes }];
  const { address, origin, id } = cause as Cause;
  const isPressing = labels.urgent === "true" || undefined;
  const isInDigest = (!!way.digest && (hasOwnDigest || !isPressing)) || undefined;
  const isNudge = (!!address && !!origin?.urgent && id === undefined) || undefined;
  const facts: HoldFacts = { labels, since: now, at, isPressing, isInDigest, isNudge };
  const byHold = new Map<string, Parcel<Source>>();
  for (const room of rooms) {
    const hold = holdOf(facts, room, way, mutes, now);
    const key = `${hold?.by} ${hold?.until}`;
    if (!byHold.has(key)) byHold.set(key, { ...destination, rooms: [], cause, hold: hold && { ...hold, facts } });
    byHold.get(key)?.rooms.push(room);
  }
  return [...byHold.values()];
}

/**
 * A message about an alert goes where the alert's start went, and by the start's labels. Where the start was posted, its
 * end and the notes of its answers are never held, so the room's last word stays true.
 */
function parcelsOfAlert<Source extends Named>(cause: Cause, given: Circumstances<Source>): Parcel<Source>[] {
  const { source, mutes } = given;
  const { start = cause, places = source.rooms.map((room) => ({ room, announcedAt: 0 })) } = cause.address ?? {};
  const isNudge = !!cause.origin?.urgent && cause.id === undefined;
  const router = routerOf(source, given.ofKind);
  const open = places.filter(({ announcedAt }) => !isNudge || announcedAt !== undefined);
  const wanted = open.filter(
    ({ room }) => router.nameOf(room) === room || !open.some((other) => other.room === router.nameOf(room)),
  );
  if (!needsLabels(source) && mutes.length === 0)
    return wanted.length > 0 ? [{ cause, rooms: wanted.map(({ room }) => room), way: source, routes: NO_ROUTES }] : [];
  const labels = labelsOfAlert(start, source.name);
  return wanted.flatMap(({ room, announcedAt }) => {
    const destination = router.destinationIn(room, labels);
    return announcedAt === undefined || isNudge
      ? withHolds(cause, labels, destination, given)
      : { ...destination, cause };
  });
}

/** The settings may have changed since the alert began, and then it is no longer known which one left it out. */
function whyAlertIsLeftOut<Source extends Named>(cause: Cause, { source, ofKind }: Circumstances<Source>): Ignored {
  const labels = labelsOfAlert(cause.address?.start ?? cause, source.name);
  const destinations = routerOf(source, ofKind).destinationsOf(labels);
  return "ignored" in destinations
    ? destinations
    : { ignored: 'The setting "match" or "routes" left out the start of this alert.' };
}

/** An edit goes to the rooms of the message that it edits, and by that message's words. */
function parcelsOfEdit<Source extends Named>(
  cause: Sendable,
  { rooms, text }: NonNullable<Cause["edits"]>,
  given: Circumstances<Source>,
): Parcel<Source>[] {
  const { source } = given;
  const labels = { ...labelsOf(cause, source.name), text };
  return rooms.flatMap((room) => {
    const destination = routerOf(source, given.ofKind).destinationIn(room, labels);
    return withHolds(cause, labels, destination, given);
  });
}

function allParcelsOf<Source extends Named>(cause: Sendable, given: Circumstances<Source>): Parcel<Source>[] | Ignored {
  const { source, mutes, at } = given;
  if ((cause as Cause).address) {
    const parcels = parcelsOfAlert(cause as Cause, given);
    return parcels.length > 0 ? parcels : whyAlertIsLeftOut(cause as Cause, given);
  }
  const edits = source.edits ?? (cause as Cause).edits;
  if (edits) return parcelsOfEdit(cause, edits, given);
  if (!needsLabels(source) && mutes.length === 0 && at === undefined) {
    const rooms = source.rooms.length > 1 ? routerOf(source, given.ofKind).ownRooms : source.rooms;
    return [{ cause, rooms, way: source, routes: NO_ROUTES }];
  }
  const labels = labelsOf(cause, source.name);
  const destinations = routerOf(source, given.ofKind).destinationsOf(labels);
  if ("ignored" in destinations) return destinations;
  const parcels: Parcel<Source>[] = [];
  for (const each of destinations) parcels.push(...withHolds(cause, labels, fittedTo(cause, each), given));
  return parcels;
}

/** Where a cause goes, how and when, or why it goes nowhere. */
export function parcelsOf<Source extends Named>(
  cause: Sendable,
  given: Circumstances<Source>,
): Parcel<Source>[] | Ignored {
  const [all, { typed, involvedUsers = [] }] = [allParcelsOf(cause, given), cause as Cause];
  if (!typed || "ignored" in all) return all;
  const inRooms = (isTypedThere: boolean): Parcel<Source>[] =>
    all
      .map((parcel) => ({
        ...parcel,
        rooms: parcel.rooms.filter((room) => typed.rooms.includes(room) === isTypedThere),
      }))
      .filter(({ rooms }) => rooms.length > 0);
  const ring = { ...typed.ring, involvedUsers };
  const ringing = inRooms(true).filter(
    ({ way, hold }) => involvedUsers.length > 0 && way.notify?.includes(INVOLVED) && !hold?.facts.isInDigest,
  );
  const parcels = [...inRooms(false), ...ringing.map((parcel) => ({ ...parcel, cause: ring }))];
  return parcels.length > 0 ? parcels : { ignored: "This was typed in the room, which has seen it already." };
}
