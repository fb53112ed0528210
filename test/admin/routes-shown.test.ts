import { expect, test } from "vitest";
import { TOKEN } from "../support/admin.ts";
import { ROOM, startServer } from "../support/server.ts";

const OTHER = "!other:stand.in";
const NEW_YEAR = Date.UTC(new Date().getUTCFullYear() + 1, 0);
const held = { by: "digest", until: NEW_YEAR };

function start() {
  const routes = [
    { match: { text: "*nothing*" }, rooms: [ROOM] },
    { match: { text: "*backup*" }, rooms: [ROOM] },
    { match: { type: "message" }, rooms: [OTHER], digest: "0 0 1 1 *" },
  ];
  return startServer({ notes: { kind: "message", routes } }, { server: { admin_token: TOKEN } });
}

test("the preview counts a cause once, and says by which routes it goes where and when", async () => {
  const { body } = await (await start()).admin("POST", "/admin/sources/notes/preview", { text: "Backup done" });
  expect([body.causes, body.messages.length, body.routes]).toEqual([1, 1, [1, 2]]);
  expect(body.deliveries).toEqual([
    { message: 0, rooms: [ROOM], routes: [1] },
    { message: 0, rooms: [OTHER], routes: [2], held },
  ]);
});

test("a request's page names each message's routes and hold, and a held message is listed and can be dropped", async () => {
  const server = await start();
  const [id] = (await server.post("/message/notes", { text: "Backup done" })).body.ids;
  await server.room();
  expect((await server.admin("GET", `/admin/requests/${id}`)).body.messages).toMatchObject([
    { room: ROOM, outcome: "posted", routes: [1] },
    { room: OTHER, outcome: "held", routes: [2], held },
  ]);
  const listed = async () => (await server.admin("GET", "/admin/requests?outcome=held")).body;
  expect(await listed()).toMatchObject([{ id, held }]);
  expect((await server.admin("DELETE", `/admin/messages/${id}`)).body).toEqual({ changed: 1 });
  expect(await listed()).toEqual([]);
});

test("a replay follows the routes as they are now", async () => {
  const server = await startServer({}, { server: { admin_token: TOKEN } });
  const settings = { name: "notes", kind: "message", rooms: [ROOM], match: { text: "!*backup*" } };
  const { secret } = (await server.admin("POST", "/admin/sources", settings)).body;
  await server.post("/message/notes", { text: "Backup done" }, { authorization: `Bearer ${secret}` });
  const [{ key, reason }] = (await server.admin("GET", "/admin/requests")).body;
  expect(reason).toContain('"match" leaves this out, by the label "text"');
  await server.admin("PATCH", "/admin/sources/notes", { match: null, routes: [{ rooms: [OTHER] }] });
  await server.admin("POST", `/admin/requests/${key}/replay`);
  expect([await server.bodies(OTHER), await server.bodies()]).toEqual([["Backup done"], []]);
});
