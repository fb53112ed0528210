import Fastify, { type FastifyInstance } from "fastify";
import { Refusal } from "../basics/refusal.ts";
import { FORWARDED_HEADER, loopRefusal } from "../net/forwarded.ts";
import type { Services } from "../services.ts";
import { answerBrokenConnection, errorHandler } from "./errors.ts";
import type { SourceRoute } from "./request.ts";

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+\s*(?:;|$)/;

const refuseSchemas = (): never => {
  throw new Error("Causeway's routes check their input themselves.");
};
/** Keeps Fastify from loading its schema compilers, which only a program's own routes could need. */
const NO_COMPILERS = { compilersFactory: { buildValidator: refuseSchemas, buildSerializer: refuseSchemas } };

/** Fastify with Causeway's limits and answers, and no routes yet. */
export function createHttpServer(services: Services, isStandalone: boolean): FastifyInstance {
  const { server, limits } = services.config;
  const onError = errorHandler(services.intake);
  const app = Fastify({
    trustProxy: server.trust_proxy.length > 0 && server.trust_proxy,
    requestTimeout: limits.request_time,
    http: { requestTimeout: limits.request_time, connectionsCheckingInterval: 1000 },
    routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true, maxParamLength: 1000 },
    // A GET can post a reading, and a link checker's HEAD must not.
    exposeHeadRoutes: false,
    return503OnClosing: false,
    schemaController: isStandalone ? NO_COMPILERS : undefined,
    frameworkErrors: onError,
    clientErrorHandler: answerBrokenConnection,
  });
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
