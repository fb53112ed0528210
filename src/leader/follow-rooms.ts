import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../basics/refusal.ts";
import { forgeListener } from "../chat/forge-listener.ts";
import { chatListener } from "../chat/listener.ts";
import { canAnyoneAct } from "../chat/roles.ts";
import type { Forwarder } from "../effects/forward/forwarder.ts";
import { roomsOfEffects } from "../effects/load.ts";
import { EffectRunner } from "../effects/runner.ts";
import type { Account } from "../matrix/account.ts";
import { Sync } from "../matrix/sync.ts";
import { backoffMs } from "../outbox/backoff.ts";
import type { Services } from "../services.ts";
import type { Storage } from "../store/store.ts";

const RECHECK_MS = 500;

async function keepSyncing(sync: Sync, account: Account, { log, effects }: Services, stop: AbortSignal): Promise<void> {
  // Once effects are told that they are ready, they must be in their rooms. Failures are retried and reported elsewhere.
  for (const room of roomsOfEffects(effects)) await account.rooms.idOf(room).catch(() => {});
  // Empty while all is well, and undefined before the first try.
  let trouble: string | undefined;
  for (let failures = 0; !stop.aborted; ) {
    try {
      await sync.step();
      if (trouble !== "") log.info({}, "Following the rooms");
      [trouble, failures] = ["", 0];
    } catch (error) {
      if (stop.aborted) return;
      if (trouble !== messageOf(error)) log.warn({ reason: messageOf(error) }, "Sync failed, and will be tried again");
      trouble = messageOf(error);
      await sleep((error as { retryAfterMs?: number }).retryAfterMs ?? backoffMs(++failures), undefined, {
        signal: stop,
      }).catch(() => {});
    }
  }
}

/** A source that rings a user by name may be added at any time. Also resolves when the leader stops. */
async function untilAnyoneCanAct(services: Services, stop: AbortSignal): Promise<void> {
  while (!stop.aborted && !canAnyoneAct(services)) await sleep(RECHECK_MS, undefined, { signal: stop }).catch(() => {});
}

/** Starts the effects and the chat, and sync once they or encryption need it. Sync ends once the account is closed. */
export function followRooms(
  services: Services,
  account: Account,
  store: Storage,
  forwarder: Forwarder,
  stop: AbortSignal,
): { effects: Promise<unknown>; sync: Promise<void> } {
  const { pipeline, log } = services;
  const onTrouble = (effect: string, reason: string): void => log.warn({ effect, reason }, "An effect failed");
  const host = { account, store, pipeline, forwarder, onTrouble };
  const runners = services.effects.flatMap((effect) => {
    try {
      return [new EffectRunner(effect, host)];
    } catch (error) {
      log.error({ effect: effect.name, reason: messageOf(error) }, "An effect's setup failed, so it doesn't run");
      return [];
    }
  });
  account.encryption.onWarning = (reason) => log.warn({ reason }, "Encryption needs attention");
  const chat = [chatListener(services), forgeListener(services)].map((effect) => new EffectRunner(effect, host));
  // The chat must be in the first sync if it can be. A sync without it would pass over the commands that have waited.
  const hasChat = canAnyoneAct(services);
  const sync = new Sync(account, store, hasChat ? [...runners, ...chat] : runners);
  const chatBegins = untilAnyoneCanAct(services, stop).then(() => {
    if (!hasChat && !stop.aborted) for (const runner of chat) sync.add(runner);
  });
  const needed = runners.length > 0 ? Promise.resolve() : Promise.race([account.encryption.started, chatBegins]);
  return {
    effects: Promise.all([
      ...runners.map((runner) => runner.runUntil(stop)),
      ...chat.map((runner) => chatBegins.then(() => runner.runUntil(stop))),
    ]),
    sync: needed.then(() => keepSyncing(sync, account, services, stop)),
  };
}
