import type { FastifyInstance } from "fastify";
import { consoleRoutes } from "../routes/console.ts";
import { ROUTES } from "../routes/index.ts";
import { serveOpenApi } from "../routes/openapi.ts";
import type { Config } from "./config/schema.ts";
import type { Effect } from "./effects/api.ts";
import { createHttpServer } from "./http/server.ts";
import { SourceGate } from "./http/source-gate.ts";
import { leadWhenPossible } from "./leader/election.ts";
import { JobRunner } from "./leader/job-runner.ts";
import { createLog, type Log } from "./log.ts";
import { forgetRemovedSources, openServices, type Services } from "./services.ts";

/** How long open requests get to finish when the server stops. */
const DRAIN_MS = 5000;

export interface ServerOptions {
  /** Takes the place of the log that `config.log` describes. */
  log?: Log;
  /** Run beside those that the configuration names. */
  effects?: Effect[];
}

export function assemble(services: Services, { isStandalone = false } = {}): FastifyInstance {
  const app = createHttpServer(services, isStandalone);
  const gate = new SourceGate(services);
  const { admin_token: token, public_url } = services.config.server;
  serveOpenApi(app, public_url);
  for (const routes of ROUTES) app.register(routes, { services, gate });
  if (token) {
    app.register(async (scope) => (await import("../routes/admin.ts")).adminRoutes(scope, { services, gate, token }));
    app.register(consoleRoutes);
  }

  const stop = new AbortController();
  let leading: Promise<void> | undefined;
  let jobs: JobRunner | undefined;
  app.addHook("onReady", async () => {
    jobs = new JobRunner(services.log);
    jobs.add("pauses and mutes", () => services.sources.endExpired());
    leading = forgetRemovedSources(services).then(() => leadWhenPossible(services, stop.signal));
  });
  let drainTimers: NodeJS.Timeout[] = [];
  app.addHook("preClose", async () => {
    drainTimers = [
      setInterval(() => app.server.closeIdleConnections(), 50),
      setTimeout(() => gate.stopWaiting(), DRAIN_MS / 2),
      setTimeout(() => app.server.closeAllConnections(), DRAIN_MS),
    ];
  });
  app.addHook("onClose", async () => {
    for (const timer of drainTimers) clearTimeout(timer);
    gate.stopWaiting();
    stop.abort();
    await Promise.all([leading, jobs?.stop(), services.drops.flush()]);
    await services.history.recorder.close();
    await services.store.close();
  });
  return app;
}

/** Opens the database and wires the server. It delivers once it is ready; the caller listens, and closes it. */
export async function buildServer(
  config: Config,
  { log = createLog(config.log), effects }: ServerOptions = {},
): Promise<FastifyInstance> {
  return assemble(await openServices(config, log, effects));
}
