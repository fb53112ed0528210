import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import type { FastifyInstance, FastifyReply } from "fastify";
import { kindViews } from "../src/admin/sources/kind-views.ts";
import { Refusal } from "../src/basics/refusal.ts";
import type { RouteSchema } from "../src/http/route-schema.ts";
import { PACKAGE_FOLDER } from "../src/version.ts";

const FOLDERS = ["src/admin/console/static", "dist/src/admin/console/client"];
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-cache",
};

/** The console's files. They hold no data: the page asks for the admin token, and gets everything from `/admin`. */
export async function consoleRoutes(app: FastifyInstance): Promise<void> {
  const files = new Map(
    FOLDERS.flatMap((folder) =>
      readdirSync(join(PACKAGE_FOLDER, folder)).map((name) => [name, join(PACKAGE_FOLDER, folder, name)] as const),
    ),
  );
  const send = (reply: FastifyReply, name: string): FastifyReply => {
    // The console asks /admin/kinds, which knows the defaults. This address was released, so it stays.
    if (name === "kinds.json") return reply.headers(HEADERS).send(kindViews());
    const [path, type] = [files.get(name), TYPES[extname(name)]];
    if (!path || !type) throw new Refusal("not_found", "The console has no such file.");
    return reply.headers(HEADERS).type(`${type}; charset=utf-8`).send(readFileSync(path));
  };
  const schema: RouteSchema = { summary: "The console", access: "open", answers: { 200: "A file of the page." } };
  app.get("/", { config: { schema } }, (_request, reply) => send(reply, "index.html"));
  app.get<{ Params: { file: string } }>("/console/:file", { config: { schema } }, (request, reply) =>
    send(reply, request.params.file),
  );
}
