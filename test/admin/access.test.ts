import { expect, test } from "vitest";
import { newSecretSchema } from "../../src/admin/schemas.ts";
import { startAdmin, TOKEN } from "../support/admin.ts";
import { SECRET } from "../support/constants.ts";
import { commit, fromGithub, push } from "../support/pushes.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

async function guardedOperations(server) {
  const { paths } = (await server.request("GET", "/openapi.json")).body;
  return Object.entries(paths).flatMap(([path, methods]) =>
    /^\/(?:admin|metrics)/.test(path)
      ? Object.keys(methods).map((method) => [method.toUpperCase(), path.replace(/{\w+}/, "notes")])
      : [],
  );
}

test("/metrics and every /admin route refuse no token and a source's secret", async () => {
  const server = await startAdmin();
  const operations = await guardedOperations(server);
  expect(operations).toHaveLength(31);
  for (const [method, path] of operations) {
    for (const headers of [{}, { authorization: `Bearer ${SECRET}` }, { cookie: `token=${TOKEN}` }])
      expect((await server.request(method, path, undefined, headers)).status, path).toBe(401);
  }
  expect((await server.post("/message/notes", "x", { authorization: `Bearer ${TOKEN}` })).status).toBe(401);
});

test("without admin_token, the console and its API are off", async () => {
  const server = await startServer({});
  for (const path of ["/", "/console/main.js", "/metrics", "/admin/status"])
    expect((await server.request("GET", path)).status).toBe(404);
});

test("no secret is in a log, a metric, a page or an answer, but for a new one when it is made", async () => {
  const server = await startAdmin();
  const made = newSecretSchema.parse(
    (await server.admin("POST", "/admin/sources", { name: "new", kind: "geo", rooms: [ROOM] })).body,
  );
  const rotated = (await server.admin("POST", "/admin/sources/new/rotate")).body;
  const answers = [
    await server.request("POST", `/geo/new/${made.secret}`, "geo:1,2"),
    await server.request("POST", `/geo/new?token=${rotated.secret}`, "geo:1,2"),
    await server.request("POST", `/geo/${rotated.secret}`, "geo:1,2"),
    await server.request("POST", `/${SECRET}`, "x"),
    await server.request("POST", "/message/notes", { key: SECRET, state: "ok" }),
    await server.post("/measurement/shed", { time: SECRET, n: 1 }),
    await server.request("POST", "/git/app", ...fromGithub(push([commit(1)]))),
  ];
  expect(answers.map(({ status }) => status)).toEqual([401, 202, 404, 404, 202, 422, 202]);
  await until(async () => (await server.admin("GET", "/admin/requests?outcome=refused")).body.length === 3);
  for (const [method, path] of [
    ...(await guardedOperations(server)),
    ["GET", "/"],
    ["GET", "/openapi.json"],
    ["GET", "/readyz"],
  ]) {
    if (method === "GET") answers.push(await server.admin(method, path));
  }
  const everything = JSON.stringify([answers, server.logged, await server.room()]);
  expect(everything).toContain("causeway_accepted_total");
  for (const secret of [SECRET, TOKEN, made.secret, rotated.secret, server.homeserver.accessToken, "feed-token"])
    expect(everything).not.toContain(secret);
});
