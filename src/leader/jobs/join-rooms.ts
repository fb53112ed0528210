import { monotonicNow } from "../../basics/clock.ts";
import { messageOf } from "../../basics/refusal.ts";
import { canAnyoneAct } from "../../chat/roles.ts";
import { roomsOfEffects } from "../../effects/load.ts";
import type { Account } from "../../matrix/account.ts";
import { asSendFailure } from "../../matrix/failures.ts";
import { HomeserverError } from "../../matrix/homeserver-error.ts";
import { checkRightToPost } from "../../matrix/power.ts";
import type { RoomState } from "../../matrix/room-state.ts";
import { backoffMs } from "../../outbox/backoff.ts";
import { SendFailure } from "../../outbox/sender.ts";
import { roomsOf } from "../../routing/routes.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";

const REVISIT_MS = 60_000;

/** Throws a `SendFailure`, or an error of the homeserver, unless the account may post. */
async function checkPosting(account: Account, { roomId, encryption }: RoomState): Promise<void> {
  await checkRightToPost(account, roomId, encryption ? "m.room.encrypted" : "m.room.message").catch(
    (error: unknown) => {
      throw error instanceof HomeserverError ? error : new SendFailure("room_closed", messageOf(error));
    },
  );
}

/** Joins each room before its first message, and finds out how the homeserver is while there is nothing to send. */
export function joinJob(services: Services, account: Account): Job {
  const { sources, status, effects, trouble, store } = services;
  const joined = new Set<string>();
  const attempts = new Map<string | undefined, { failures: number; dueAt: number }>();

  const attempt = async (room: string | undefined, now: number, action: () => Promise<void>): Promise<boolean> => {
    const earlier = attempts.get(room);
    if (earlier && now < earlier.dueAt) return false;
    try {
      await action();
      attempts.delete(room);
      return true;
    } catch (error) {
      const failure = asSendFailure(error);
      if (!(failure instanceof SendFailure)) throw error;
      const failures = (earlier?.failures ?? 0) + 1;
      attempts.set(room, { failures, dueAt: now + (failure.retryAfterMs ?? backoffMs(failures)) });
      if (!account.isClosed) status.failed(failure, room);
      return false;
    }
  };

  const parkedAndIdle = async (): Promise<Set<string>> => {
    const idle = new Set(status.parked.keys());
    for (const { name, room } of idle.size > 0 ? await store.messages.laneCounts("room") : [])
      if (name === "waiting") idle.delete(room);
    return idle;
  };

  const listensEverywhere = effects.some(({ rooms }) => rooms === undefined);
  let leftBehind: string[] = [];
  let [revisitAt, surveyAt] = [0, 0];
  return async () => {
    const now = monotonicNow();
    // Sending notices an upgrade by itself, but an effect that only listens would stay behind in the old room.
    if (now >= revisitAt) {
      revisitAt = now + REVISIT_MS;
      for (const room of roomsOfEffects(effects)) joined.delete(room);
    }
    const isConnected = await attempt(undefined, now, async () => {
      status.userId = (await account.session.identity()).userId;
      if (status.current.state === "connecting" || attempts.has(undefined)) status.set("connected");
    });
    if (!isConnected) return;
    await account.restarts.keepTrack();
    const postedTo = new Set([...sources.all().flatMap(roomsOf), ...trouble.rooms]);
    const wanted = new Set([...postedTo, ...roomsOfEffects(effects), ...leftBehind]);
    // While messages wait for a parked room, their sends show how it stands.
    const idle = await parkedAndIdle();
    for (const room of idle) if (!wanted.has(room)) status.forget(room);
    for (const room of attempts.keys()) if (room !== undefined && !wanted.has(room)) attempts.delete(room);
    for (const room of wanted) {
      if ((joined.has(room) && !idle.has(room)) || account.isClosed) continue;
      await attempt(room, now, async () => {
        const state = await account.rooms.state(room, 0);
        // In an encrypted room the keys are made ready now, so that trouble with them shows before a message waits.
        if (state.encryption) await account.encryption.start();
        joined.add(room);
        if (!idle.has(room)) return;
        if (postedTo.has(room)) await checkPosting(account, state);
        status.reopened(room);
      });
    }
    if (!(listensEverywhere || canAnyoneAct(services)) || now < surveyAt) return;
    surveyAt = now + REVISIT_MS;
    leftBehind = await account.rooms.leftBehind().catch((error: unknown) => {
      // Sync and sending report an outage, and the next survey makes up for this one.
      if (error instanceof HomeserverError) return leftBehind;
      throw error;
    });
    for (const room of leftBehind) joined.delete(room);
  };
}
