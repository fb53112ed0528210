import Fastify from "fastify";

const [port, secret] = process.argv.slice(2);
const app = Fastify();
app.get("/readyz", async () => ({ status: "ok" }));
app.post("/measurement/:source", async (_request, reply) =>
  reply.code(202).send({ ids: ["0123456789abcdef0123456789ab"] }),
);

if (secret) {
  const webhooks = new (await import("@octokit/webhooks")).Webhooks({ secret });
  app.register(async (scope) => {
    scope.addContentTypeParser("application/json", { parseAs: "string" }, (_request, body, done) => done(null, body));
    scope.post<{ Body: string }>("/git/:source", async ({ body, headers }, reply) => {
      if (!(await webhooks.verify(body, String(headers["x-hub-signature-256"])))) return reply.code(401).send();
      return reply.code(202).send({ ids: [(JSON.parse(body) as { after: string }).after] });
    });
  });
}
await app.listen({ host: "127.0.0.1", port: Number(port) });
