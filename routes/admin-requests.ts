import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { replay, requestDetail } from "../src/admin/requests/detail.ts";
import { requestList } from "../src/admin/requests/list.ts";
import { OUTCOMES, requestDetailSchema, requestSchema } from "../src/admin/schemas.ts";
import { Refusal } from "../src/basics/refusal.ts";
import { parsed } from "../src/config/problems.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import { receiptSchema } from "../src/http/route-schema.ts";
import type { Services } from "../src/services.ts";

const requestsQuery = z.object({
  outcome: z.enum(OUTCOMES).optional(),
  source: z.string().optional(),
  q: z.string().max(200).optional().describe("Text to find in messages, reasons and kept bodies."),
  limit: z.coerce.number().int().min(1).max(500).default(50),
});
const changed = z.object({ changed: z.int() });

/** Requests, and the messages that they made. */
export function addRequestRoutes(app: FastifyInstance, services: Services): void {
  const { store, requests } = services;
  const flush = async (): Promise<void> => requests?.flush();
  app.addHook("onClose", flush);
  const decide = async (
    id: string,
    states: ("held" | "waiting" | "dead")[],
    to: "waiting" | "dropped",
  ): Promise<object> => {
    let count = 0;
    for (const state of states) count += await store.write(({ messages }) => messages.decide({ state, ids: [id] }, to));
    if (count === 0) throw new Refusal("not_found", `No ${states.join(" or ")} message has this id.`);
    return { changed: count };
  };

  const route = adminRouter(app);
  route(
    "GET /admin/requests",
    "Recent requests and what became of them",
    { query: requestsQuery, ...gives(z.array(requestSchema)) },
    (_id, { query }) => flush().then(() => requestList(services, parsed(requestsQuery, query))),
  );
  route(
    "GET /admin/requests/:id",
    "One request, by a key of the list, a cause's id or its id in the log",
    gives(requestDetailSchema),
    (id) => flush().then(() => requestDetail(services, id)),
  );
  route(
    "POST /admin/requests/:id/replay",
    "Read a kept request again, as its source is now",
    gives(receiptSchema, 202),
    async (id, request, reply) => {
      await flush();
      const receipt = await replay(services, id, (source) => Object.assign(request, { source }));
      reply.code(receipt.ids.length > 0 ? 202 : 200);
      return receipt;
    },
  );
  route("POST /admin/messages/:id/retry", "Put a dead message back in the queue", gives(changed), (id) =>
    decide(id, ["dead"], "waiting"),
  );
  route("DELETE /admin/messages/:id", "Drop a held, waiting or dead message", gives(changed), (id) =>
    decide(id, ["held", "waiting", "dead"], "dropped"),
  );
}
