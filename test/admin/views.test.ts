import { expect, test } from "vitest";
import { requestSchema, seriesSchema, statusSchema } from "../../src/admin/schemas.ts";
import { startAdmin, TOKEN } from "../support/admin.ts";
import { isSend, matrixError } from "../support/proxy.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

test("series has the readings that no room got, each once and under its device's name", async () => {
  const home = { kind: "measurement", post: "alerts", names: { 37: "Garden" } };
  const server = await startServer({ home }, { server: { admin_token: TOKEN } });
  const time = Date.now() - 60_000;
  await server.post(
    "/measurement/home",
    [1, 2].map((step) => ({ id: 37, time: time + step, temperature_C: step, state: "ok" })),
  );
  const points = [1, 2].map((step) => [time + step, step]);
  expect((await server.admin("GET", "/admin/series")).body).toEqual([
    { source: "home", device: "Garden", quantity: "temperature", unit: "°C", points },
  ]);
});

test("series has each posted reading once, also where no history is kept", async () => {
  const server = await startServer(
    { shed: { kind: "measurement", history: "off" } },
    { server: { admin_token: TOKEN } },
  );
  for (const step of [1, 2]) await server.post("/measurement/shed", { time: 1767225600 + step, temperature_C: step });
  const points = [1, 2].map((step) => [1767225600000 + 1000 * step, step]);
  expect((await server.admin("GET", "/admin/series")).body).toEqual([
    { source: "shed", quantity: "temperature", unit: "°C", points },
  ]);
});

test("requests, series, status and metrics tell what became of each request", async () => {
  const server = await startAdmin();
  await server.post("/measurement/shed?wait=true", { t: "4.5 °C", time: 1767225600 });
  await server.post("/measurement/shed", { t: null });
  await server.post("/measurement/shed", "{");
  server.proxy.fault = (request) => (isSend(request) ? matrixError(400, "M_BAD_JSON") : undefined);
  await server.post("/message/notes?wait=true", "dead");
  server.proxy.fault = () => "cut";
  await server.post("/message/notes", "waits");
  const requests = await until(async () => {
    const { body } = await server.admin("GET", "/admin/requests");
    return body.length === 5 && body[0].reason.includes("reached") && requestSchema.array().parse(body);
  });
  expect(Object.fromEntries(requests.map(({ outcome, reason }) => [outcome, reason]))).toEqual({
    waiting: expect.stringContaining("can't be reached"),
    dead: expect.stringContaining("M_BAD_JSON"),
    refused: expect.stringContaining("JSON"),
    ignored: expect.stringContaining("no readings"),
    posted: undefined,
  });
  expect(seriesSchema.array().parse((await server.admin("GET", "/admin/series")).body)).toEqual([
    { source: "shed", quantity: "t", unit: "°C", points: [[1767225600000, 4.5]] },
  ]);
  expect(statusSchema.parse((await server.admin("GET", "/admin/status")).body)).toMatchObject({
    matrix: { state: "unreachable" },
    queue: { waiting: 1, dead: 1 },
  });
  const metrics = (await server.admin("GET", "/metrics")).body;
  for (const line of [
    'accepted_total{source="notes"} 2',
    'refused_total{source="shed",status="400"} 1',
    'delivered_total{source="shed"} 1',
    'dead_total{source="notes"} 1',
    'retried_total{source="notes",kind="unreachable"}',
    "queue_depth 1",
    "delivery_seconds_count 1",
  ]) {
    expect(metrics).toContain(`causeway_${line}`);
  }
});
