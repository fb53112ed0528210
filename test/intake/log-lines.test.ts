import { expect, test } from "vitest";
import { startServer } from "../support/server.ts";

test("an ignored request is a debug line, and the id in each line finds the request in the console", async () => {
  const server = await startServer(
    { shed: { kind: "measurement", min_interval: "1h" } },
    { server: { admin_token: "admin" } },
  );
  const lines = [];
  for (const level of ["debug", "info", "warn"])
    server.services.log[level] = (details, message) =>
      message.endsWith("a request") && lines.push({ level, ...details });
  for (const body of [{ t: 1 }, { t: 2 }, "{"]) await server.post("/measurement/shed", body);
  expect(lines).toMatchObject([
    { level: "debug", source: "shed", reason: "Skipped t (min_interval)" },
    { level: "warn", source: "shed", status: 400 },
  ]);
  for (const { request, reason } of lines) {
    expect((await server.admin("GET", `/admin/requests/${request}`)).body).toMatchObject({ reason });
    expect((await server.admin("GET", `/admin/requests?q=${request}`)).body).toMatchObject([{ reason }]);
  }
});
