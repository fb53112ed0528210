import { expect, test } from "vitest";
import { requestOf } from "../../src/sources/device/mqtt/read.ts";
import { serve } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";

/** What the room and the console hold once the payloads have come, at most `atOnce` together. */
async function outcomeOf(payloads, atOnce, settings = {}, limits = {}) {
  const noBroker = await serve((_request, response) => response.end());
  const home = { kind: "mqtt", url: noBroker.url.replace("http", "mqtt"), topics: "home/#", ...settings };
  const server = await startServer({ home }, { server: { admin_token: "admin" }, limits });
  const { intake, sources, store } = server.services;
  const waiting = payloads.map((payload) => requestOf("home/a/level", Buffer.from(payload), "live"));
  const counts = [];
  while (waiting.length > 0)
    counts.push(waiting.splice(0, await intake.receive(sources.get("home"), waiting.slice(0, atOnce))).length);
  await server.request("GET", "/admin/requests", undefined, { authorization: "Bearer admin" });
  const rows = await store.driver.all("SELECT outcome, status, reason, details FROM requests ORDER BY details");
  return { counts, bodies: await server.bodies(), rows };
}

test("messages that share a commit are kept, listed and posted as single ones are", async () => {
  const payloads = ["1", "2", "{", "3", "4", "5"];
  const settings = { template: "{% if measurement.level.value != 4 %}{{ measurement.level.value }}{% endif %}" };
  const [alone, together] = [await outcomeOf(payloads, 1, settings), await outcomeOf(payloads, 100, settings)];
  expect(together).toEqual({ ...alone, counts: [2, 1, 3] });
  expect(alone.bodies).toEqual(["1", "2", "3", "5"]);
  expect(alone.rows.map(({ status }) => status)).toEqual([202, 202, 202, 200, 202, 400]);
});

test("each is held to limits.stored_per_request by itself", async () => {
  const many = JSON.stringify(Object.fromEntries(Array.from({ length: 80 }, (_, index) => [`q${index}`, index])));
  const { bodies, rows } = await outcomeOf(["1", many, "2"], 100, {}, { stored_per_request: "2KB" });
  expect(bodies).toEqual(["home/a: level 1", "home/a: level 2"]);
  expect(rows.map(({ status }) => status)).toEqual([202, 202, 413]);
});

test("the broker's password is not kept where a device repeats it", async () => {
  const login = { username: "bridge", password: "the-brokers-word" };
  const { rows } = await outcomeOf(['{"level":1,"note":"the-brokers-word"}'], 1, login);
  expect(JSON.parse(rows[0].details).sent.body).toBe('{"level":1,"note":"[hidden]"}');
});
