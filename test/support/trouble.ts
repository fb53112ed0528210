import { ORIGIN_KEY } from "../../src/protocol/types.ts";
import { isSend, matrixError } from "./proxy.ts";
import { startServer } from "./server.ts";
import { until } from "./until.ts";

export const OPS = "!ops:stand.in";
export const ADMIN = "@ada:stand.in";

/** A server that reports to `OPS`. Its homeserver refuses the rooms in `closed`, and any message that says "poison". */
export async function startReporting(sources, { matrix = {}, ...settings } = {}) {
  const server = await startServer(sources, {
    ...settings,
    server: { admin_token: "the-admin-token" },
    matrix: { report_to: OPS, ...matrix },
  });
  const closed = new Set<string>();
  server.proxy.fault = (request) => {
    const path = decodeURIComponent(request.path);
    if ([...closed].some((room) => path.includes(room))) return matrixError(403, "M_FORBIDDEN");
    return isSend(request) && request.body.includes("poison") ? matrixError(400, "M_BAD_JSON") : undefined;
  };
  const inRoom = (room) =>
    server.homeserver.events.filter(({ room_id }) => room_id === room).map(({ content }) => content);
  /** Each condition gets its alert as `alert`. */
  const status = async () => {
    const { body } = await server.admin("GET", "/admin/status");
    for (const alert of body.alerts) body.conditions[alert.condition].alert = alert;
    return body;
  };
  return Object.assign(server, {
    closed,
    inRoom,
    status,
    /** The alerts that a room has heard of, as "name state". */
    heard: (room = OPS) =>
      inRoom(room).flatMap(({ [ORIGIN_KEY]: { alert } }) => (alert ? `${alert.name} ${alert.state}` : [])),
    condition: (matches) => until(async () => (await status()).conditions.find(matches), 30_000),
    /** Resolves once the leader has surveyed all trouble anew, and what that posted has left the queue or been tried. */
    async surveyed() {
      const { reloads } = server.services;
      const isListed = async () => (await status()).conditions.some(({ kind }) => kind === "reload");
      reloads.failed("A marker.");
      await until(isListed);
      reloads.succeeded();
      await until(async () => !(await isListed()));
    },
  });
}

export const withoutMarkers = (heard: string[]) => heard.filter((each) => !each.startsWith("Reload failed"));
