import type { Config } from "./config/schema.ts";
import { withTheirFiles } from "./config/source-files.ts";
import { SourceRegistry } from "./config/source-registry.ts";
import type { Effect } from "./effects/api.ts";
import { loggedForwarding } from "./effects/forward/logging.ts";
import { loadEffects } from "./effects/load.ts";
import type { ConfiguredEffect } from "./effects/runner.ts";
import { Intake } from "./intake/intake.ts";
import { RequestLog } from "./intake/request-log.ts";
import type { Log } from "./log.ts";
import { MatrixStatus } from "./matrix/status.ts";
import { Outbox } from "./outbox/outbox.ts";
import { Activity } from "./outbox/traffic.ts";
import { openStore, type Store } from "./store/store.ts";

/** The long-lived parts that every replica has. */
export interface Services {
  config: Config;
  log: Log;
  store: Store;
  activity: Activity;
  /** What happens to forwarded causes. `activity` is about Matrix alone. */
  forwarding: Activity;
  outbox: Outbox;
  intake: Intake;
  /** Missing without `server.admin_token`. */
  requests?: RequestLog;
  sources: SourceRegistry;
  status: MatrixStatus;
  effects: ConfiguredEffect[];
  isTemporaryDevice?: boolean;
}

export async function openServices(config: Config, log: Log, givenEffects: Effect[] = []): Promise<Services> {
  const effects = await loadEffects(config, givenEffects);
  const configured = await withTheirFiles(config.sources);
  const store = await openStore(config.database, { serving: true });
  const activity = new Activity();
  const sources = new SourceRegistry(store, configured);
  await sources.load();
  const { admin_token, keep_requests } = config.server;
  const requests = admin_token ? new RequestLog(store, config.limits, keep_requests, log) : undefined;
  const outbox = new Outbox(store, config.limits, activity);
  return {
    effects,
    config,
    log,
    store,
    activity,
    forwarding: loggedForwarding(log),
    sources,
    outbox,
    intake: new Intake({ outbox, limits: config.limits, activity, log, requests }),
    requests,
    status: new MatrixStatus(activity, log),
  };
}
