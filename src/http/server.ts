import type { Server } from "node:http";
import Fastify, { type FastifyInstance } from "fastify";
import { Refusal } from "../basics/refusal.ts";
import { FORWARDED_HEADER, loopRefusal } from "../net/forwarded.ts";
import type { Services } from "../services.ts";
import { answerBrokenConnection, errorHandler } from "./errors.ts";
import type { SourceRoute } from "./request.ts";
import { limitUnprovedConnections } from "./unproved-connections.ts";

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+\s*(?:;|$)/;

const refuseSchemas = (): never => {
  throw new Error("Causeway's routes check their input themselves.");
};
/** Keeps Fastify from loading its schema compilers, which only a program's own routes could need. */
const NO_COMPILERS = { compilersFactory: { buildValidator: refuseSchemas, buildSerializer: refuseSchemas } };

/**
 * For `localhost`, Fastify listens on each further address with a server of its own, which has none of the limits. Those
 * servers are kept under a private symbol, and hand their connections to the main server here.
 */
function serveAllAddressesAsOne(app: FastifyInstance): void {
  const key = Object.getOwnPropertySymbols(app).find(({ description }) => description === "fastify.serverBindings");
  for (const other of (key ? Reflect.get(app, key) : []) as Server[])
    other.removeAllListeners("connection").on("connection", (socket) => app.server.emit("connection", socket));
}

/** Fastify with Causeway's limits and answers, and no routes yet. */
export function createHttpServer(services: Services, isStandalone: boolean): FastifyInstance {
  const { server, limits } = services.config;
  const onError = errorHandler(services.intake);
  const app = Fastify({
    trustProxy: server.trust_proxy.length > 0 && server.trust_proxy,
    requestTimeout: limits.request_time,
    // Node.js would answer a request without a Host header by itself, past the limits on unproved connections.
    http: { requestTimeout: limits.request_time, connectionsCheckingInterval: 1000, requireHostHeader: false },
    routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true, maxParamLength: 1000 },
    // A GET can post a reading, and a link checker's HEAD must not.
    exposeHeadRoutes: false,
    return503OnClosing: false,
    schemaController: isStandalone ? NO_COMPILERS : undefined,
    frameworkErrors: onError,
    clientErrorHandler: answerBrokenConnection,
  });
  limitUnprovedConnections(app.server, limits.unproved_connections);
  app.addHook("onListen", async () => serveAllAddressesAsOne(app));
  app.decorateRequest("source", undefined);
  // Routes read the body themselves: after the secret is checked, and whatever type it claims to be.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));
  app.addHook<SourceRoute>("onRequest", (request, reply, done) => {
    const { headers } = request.raw;
    if (headers["content-type"] !== undefined && !MEDIA_TYPE.test(headers["content-type"]))
      headers["content-type"] = undefined;
    // Before any route or secret, since an admin's route can post too.
    if (headers[FORWARDED_HEADER] === undefined) return done();
    request.source = services.sources.get(request.params.source ?? "") ?? null;
    reply.header(FORWARDED_HEADER, "refused");
    done(loopRefusal());
  });
  app.setErrorHandler(onError);
  app.setNotFoundHandler(() => {
    throw new Refusal(
      "not_found",
      "No route has this method and path. Causes go to POST /<kind>/<source>; /openapi.json lists all routes.",
    );
  });
  return app;
}
