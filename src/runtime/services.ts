import type { Config } from "../config/schema.ts";
import { Activity } from "../outbox/activity.ts";
import { Outbox } from "../outbox/outbox.ts";
import { openStore, type Store } from "../store/store.ts";
import type { Log } from "./log.ts";
import { SourceRegistry } from "./registry.ts";
import { MatrixStatus } from "./status.ts";

/** The long-lived parts that every replica has. */
export interface Services {
  config: Config;
  log: Log;
  store: Store;
  activity: Activity;
  outbox: Outbox;
  sources: SourceRegistry;
  status: MatrixStatus;
}

export async function openServices(config: Config, log: Log): Promise<Services> {
  const store = await openStore(config.database, { serving: true });
  const activity = new Activity();
  const sources = new SourceRegistry(config.sources);
  return {
    config,
    log,
    store,
    activity,
    sources,
    outbox: new Outbox(store, config.limits, activity),
    status: new MatrixStatus(activity, log),
  };
}
