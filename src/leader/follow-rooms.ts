import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { chatCommands } from "../admin/chat/commands.ts";
import { messageOf } from "../basics/refusal.ts";
import type { Forwarder } from "../effects/forward/forwarder.ts";
import { roomsOfEffects } from "../effects/load.ts";
import { EffectRunner } from "../effects/runner.ts";
import type { Account } from "../matrix/account.ts";
import { Sync } from "../matrix/sync.ts";
import { backoffMs } from "../outbox/backoff.ts";
import type { Services } from "../services.ts";
import type { Storage } from "../store/store.ts";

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

/** Starts the effects, and sync once they or encryption need it. Sync ends once the account is closed. */
export function followRooms(
  services: Services,
  account: Account,
  store: Storage,
  forwarder: Forwarder,
  stop: AbortSignal,
): { effects: Promise<unknown>; sync: Promise<void> } {
  const { config, pipeline, log } = services;
  const onTrouble = (effect: string, reason: string): void => log.warn({ effect, reason }, "An effect failed");
  const { admins } = config.matrix;
  const runners = [...services.effects, ...(admins.length > 0 ? [chatCommands(services, account)] : [])].flatMap(
    (effect) => {
      try {
        return [new EffectRunner(effect, { account, store, pipeline, forwarder, onTrouble })];
      } catch (error) {
        log.error({ effect: effect.name, reason: messageOf(error) }, "An effect's setup failed, so it doesn't run");
        return [];
      }
    },
  );
  account.encryption.onWarning = (reason) => log.warn({ reason }, "Encryption needs attention");
  const needed =
    runners.length > 0 ? Promise.resolve() : Promise.race([account.encryption.started, once(stop, "abort")]);
  return {
    effects: Promise.all(runners.map((runner) => runner.runUntil(stop))),
    sync: needed.then(() => keepSyncing(new Sync(account, store, runners), account, services, stop)),
  };
}
