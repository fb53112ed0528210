import { expect, test } from "vitest";
import { matrixError } from "../support/proxy.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

test("a room without a server in its id is joined through its link's servers, and keeps its name", async () => {
  const link = "https://matrix.to/#/%21version12?via=gone.example&via=there.example%3A8448";
  const server = await startServer({ notes: { kind: "message", rooms: [link] } });
  server.proxy.fault = ({ path }) =>
    path.includes("/join/") && !path.includes("via=there.example%3A8448") ? matrixError(404, "M_UNKNOWN") : undefined;
  await server.post("/message/notes", "one");
  expect(await server.bodies("!version12")).toEqual(["one"]);
  expect(await server.stored()).toMatchObject([{ room: "!version12" }]);
});

test("a failed lookup is not blamed on the address", async () => {
  const server = await startServer({ notes: { kind: "message", rooms: ["#far:away.example"] } });
  server.proxy.fault = ({ path }) => (path.includes("/directory/") ? matrixError(502, "M_UNKNOWN") : undefined);
  const reason = await until(() => server.services.status.current.parked["#far:away.example"]);
  expect(reason).toMatch(/^Can't look up #far:away.example.*502 M_UNKNOWN.*Check the homeserver's log/);
});
