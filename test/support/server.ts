import { onTestFinished } from "vitest";
import { assemble } from "../../src/app.ts";
import { parseConfig } from "../../src/config/load.ts";
import { StandInHomeserver } from "../../src/demo/homeserver.ts";
import { openServices } from "../../src/services.ts";
import { SECRET } from "./constants.ts";
import { faultProxy } from "./proxy.ts";
import { scratchFolder } from "./scratch.ts";
import { until } from "./until.ts";

export const ROOM = "!room:stand.in";

/** The real server in this process, posting through a fault proxy to the stand-in homeserver. */
export async function startServer(sources, settings = {}) {
  const homeserver = new StandInHomeserver();
  onTestFinished(() => homeserver.close());
  const proxy = await faultProxy(await homeserver.listen());
  const withDefaults = Object.entries(sources).map(([name, source]) => [
    name,
    { rooms: [ROOM], ...(["cron", "feed", "mqtt"].includes(source.kind) ? {} : { secret: SECRET }), ...source },
  ]);
  const matrix = { homeserver: proxy.url, access_token: homeserver.accessToken, ...settings.matrix };
  const config = parseConfig(
    { ...settings, matrix, sources: Object.fromEntries(withDefaults) },
    { folder: scratchFolder() },
  );
  const logged = [];
  const record = (...line) => logged.push(line);

  const server = {
    homeserver,
    proxy,
    config,
    logged,
    services: undefined,
    app: undefined,
    async start() {
      server.services = await openServices(config, { debug: record, info: record, warn: record, error: record });
      server.app = await assemble(server.services).ready();
    },
    async restart() {
      await server.app.close();
      await server.start();
    },
    async request(method, url, body?, headers = {}) {
      const payload =
        body === undefined || typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body);
      const answer = await server.app.inject({ method, url, payload, headers });
      const isJson = answer.headers["content-type"]?.includes("json");
      return { status: answer.statusCode, headers: answer.headers, body: isJson ? answer.json() : answer.body };
    },
    post: (url, body, headers = {}) =>
      server.request("POST", url, body, { authorization: `Bearer ${SECRET}`, ...headers }),
    admin: (method, url, body?) =>
      server.request(method, url, body, { authorization: `Bearer ${config.server.admin_token}` }),
    stored: () => server.services.store.messages.list({ limit: 10_000, oldestFirst: true }),
    /** The contents of the bot's events in the room, once nothing waits. */
    async room(roomId = ROOM) {
      await until(async () => (await server.stored()).every(({ state }) => state !== "waiting"));
      return homeserver.events
        .filter(({ room_id, sender }) => room_id === roomId && sender === homeserver.userId)
        .map(({ content }) => content);
    },
    bodies: async (roomId = ROOM) => (await server.room(roomId)).map(({ body }) => body),
  };
  await server.start();
  onTestFinished(() => server.app.close());
  return server;
}
