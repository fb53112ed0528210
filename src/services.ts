import { messageOf } from "./basics/refusal.ts";
import type { Config } from "./config/schema.ts";
import { withTheirFiles } from "./config/source-files.ts";
import { SourceRegistry } from "./config/source-registry.ts";
import type { Effect } from "./effects/api.ts";
import { loggedForwarding } from "./effects/forward/logging.ts";
import { loadEffects } from "./effects/load.ts";
import type { ConfiguredEffect } from "./effects/runner.ts";
import { History } from "./history/history.ts";
import { DropCounter } from "./intake/drop-counter.ts";
import { Intake } from "./intake/intake.ts";
import { RequestLog } from "./intake/request-log.ts";
import type { Log } from "./log.ts";
import { MatrixStatus } from "./matrix/status.ts";
import { Traffic } from "./outbox/traffic.ts";
import type { Pipeline } from "./pipeline/pipeline.ts";
import type { Poster } from "./pipeline/submission.ts";
import { sourcesWithState } from "./store/source-state.ts";
import { openStore, type Store } from "./store/store.ts";
import { troubleOwner } from "./trouble/owner.ts";
import { ServerPipeline } from "./trouble/pipeline.ts";
import { Reloads } from "./trouble/reloads.ts";

/** The long-lived parts that every replica has. */
export interface Services {
  config: Config;
  log: Log;
  store: Store;
  traffic: Traffic;
  /** What happens to forwarded causes. `traffic` is about Matrix alone. */
  forwarding: Traffic;
  pipeline: Pipeline;
  history: History;
  intake: Intake;
  drops: DropCounter;
  /** Missing without `server.admin_token`. */
  requests?: RequestLog;
  sources: SourceRegistry;
  status: MatrixStatus;
  /** Owns the alerts about Causeway's own trouble. */
  trouble: Poster;
  reloads: Reloads;
  effects: ConfiguredEffect[];
  isTemporaryDevice?: boolean;
}

export async function openServices(config: Config, log: Log, givenEffects: Effect[] = []): Promise<Services> {
  const effects = await loadEffects(config, givenEffects);
  const configured = await withTheirFiles(config.sources);
  const store = await openStore(config.database, { serving: true });
  const traffic = new Traffic();
  const sources = new SourceRegistry(store, { ...configured, defaults: config.defaults }, ({ name, broken }) =>
    log.error({ source: name, reason: broken }, "A stored source is broken. Mend or remove it"),
  );
  await sources.load();
  const { admin_token, keep_requests } = config.server;
  const requests = admin_token ? new RequestLog(store, config.limits, keep_requests, log) : undefined;
  const pipeline = new ServerPipeline(store, config.limits, traffic, (name) => sources.mutesOf(name));
  const history = new History({ store, sources, limits: config.limits, log });
  pipeline.onReports = (source, reports, receivedAt) => history.recorder.record(source, reports, receivedAt);
  const drops = new DropCounter((counts) => sources.noteDropped(counts));
  const forwarding = loggedForwarding(log);
  for (const each of [traffic, forwarding])
    each.on("failed", ({ id, room }, { message }) => id && requests?.noteFailedSend(id, room, message));
  return {
    effects,
    config,
    log,
    store,
    traffic,
    forwarding,
    sources,
    pipeline,
    history,
    intake: new Intake({ pipeline, limits: config.limits, traffic, log, requests, drops, people: () => config.people }),
    drops,
    requests,
    status: new MatrixStatus(traffic, log),
    trouble: {
      ...troubleOwner(config.matrix),
      // A reload may change the admins.
      get notify() {
        return troubleOwner(config.matrix).notify;
      },
    },
    reloads: new Reloads(store, config.server.port),
  };
}

/** For a server, at its start and after a reload. If this fails, as on a full disk, the next call makes up for it. */
export async function forgetRemovedSources({ sources, store, log }: Services): Promise<void> {
  try {
    for (const source of await sources.forgetRemoved(await sourcesWithState(store.driver)))
      log.info({ source }, "A source is gone, so what it remembered was removed");
  } catch (error) {
    log.warn({ reason: messageOf(error) }, "What removed sources remembered could not be removed");
  }
}
