import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import { parsed } from "../src/config/problems.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import type { Services } from "../src/services.ts";

const muteSchema = z.object({
  id: z.string(),
  source: z.string(),
  rooms: z.array(z.string()).describe("The names of the one room in which it holds."),
  match: z.record(z.string(), z.array(z.string())).optional().describe("Without it, the mute holds everything."),
  by: z.string(),
  since: z.int().describe("Unix milliseconds."),
  until: z.int().describe("Unix milliseconds."),
});
const listSchema = z.object({ mutes: z.array(muteSchema) });
const listQuery = z.object({ source: z.string().optional() });

export function addMuteRoutes(app: FastifyInstance, { sources }: Services): void {
  const route = adminRouter(app);
  route("GET /admin/mutes", "The mutes", { query: listQuery, ...gives(listSchema) }, async (_id, { query }) => {
    const { source } = parsed(listQuery, query);
    await sources.refresh();
    if (source !== undefined) sources.requireListed(source);
    return { mutes: sources.allMutes().filter((mute) => source === undefined || mute.source === source) };
  });
  route(
    "DELETE /admin/mutes/:id",
    "End a mute, and post what it held",
    gives("Ended.", 204),
    async (id, _request, reply) => {
      await sources.refresh();
      const mute = sources.allMutes().find((each) => each.id === id);
      if (!mute) throw new Refusal("not_found", "No mute has this id. GET /admin/mutes lists them.");
      await sources.unmute(mute.source, [id]);
      return reply.code(204).send();
    },
  );
}
