import { parseConfig } from "./config/load.ts";
import type { Effect } from "./effects/api.ts";
import { leadWhenPossible } from "./leader/election.ts";
import { createLog, type Log } from "./log.ts";
import { openServices } from "./services.ts";

export interface RunEffectsOptions {
  /** As in the configuration file. Use an account or a login of the program's own. */
  matrix: {
    homeserver?: string;
    access_token?: string;
    user?: string;
    password?: string;
    auto_join?: string[];
    recovery_key?: string;
    key_passphrase?: string;
  };
  /** A SQLite file or a `postgres://` URL of the program's own. */
  database: string;
  effects: Effect[];
  log?: Log;
  /** The login will be discarded, so its device must not become the holder of the account's cross-signing keys. */
  isTemporaryDevice?: boolean;
}

export interface RunningEffects {
  stop(): Promise<void>;
}

/** Runs effects in a program of their own: sync, store and outbox, without the HTTP side. */
export async function runEffects({
  matrix,
  database,
  effects,
  log,
  isTemporaryDevice,
}: RunEffectsOptions): Promise<RunningEffects> {
  const config = parseConfig({ matrix, database });
  const services = { ...(await openServices(config, log ?? createLog(config.log), effects)), isTemporaryDevice };
  const stop = new AbortController();
  const leading = leadWhenPossible(services, stop.signal);
  let stopped: Promise<void> | undefined;
  return {
    stop() {
      stop.abort();
      stopped ??= leading.then(() => services.history.recorder.close()).then(() => services.store.close());
      return stopped;
    },
  };
}
