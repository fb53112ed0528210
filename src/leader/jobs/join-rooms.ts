import { monotonicNow } from "../../basics/clock.ts";
import { roomsOfEffects } from "../../effects/load.ts";
import type { Account } from "../../matrix/account.ts";
import { asSendFailure } from "../../matrix/failures.ts";
import { HomeserverError } from "../../matrix/homeserver-error.ts";
import { backoffMs } from "../../outbox/backoff.ts";
import { SendFailure } from "../../outbox/sender.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";
import { roomsOf } from "../../sources/source.ts";

const REVISIT_MS = 60_000;

/** Joins each room before its first message, and finds out how the homeserver is while there is nothing to send. */
export function joinJob({ sources, status, effects }: Services, account: Account): Job {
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
    for (const room of [...sources.all().flatMap(roomsOf), ...roomsOfEffects(effects), ...leftBehind]) {
      if (joined.has(room) || account.isClosed) continue;
      await attempt(room, now, async () => {
        // In an encrypted room the keys are made ready now, so that trouble with them shows before a message waits.
        if ((await account.rooms.state(room, 0)).encryption) await account.encryption.start();
        joined.add(room);
        if (attempts.has(room)) status.passed(room);
      });
    }
    if (!listensEverywhere || now < surveyAt) return;
    surveyAt = now + REVISIT_MS;
    leftBehind = await account.rooms.leftBehind().catch((error: unknown) => {
      // Sync and sending report an outage, and the next survey makes up for this one.
      if (error instanceof HomeserverError) return leftBehind;
      throw error;
    });
    for (const room of leftBehind) joined.delete(room);
  };
}
