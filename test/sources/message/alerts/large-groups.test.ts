import { createHmac } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { SECRET } from "../../../support/constants.ts";
import { firing, groupOf, resolved, startMonitored } from "./support.ts";

const pods = (count, padding = 0, alertname = "Down") =>
  Array.from({ length: count }, (_, index) =>
    firing({ alertname, pod: `web-${index}` }, { annotations: { description: "x".repeat(padding) } }),
  );

const SMALL = { body: "100KB", monitor_body: "300KB" };

/** Posts over a real connection, in pieces. Without a Content-Length among the headers, the body is chunked. */
async function stream(server, body, headers) {
  if (!server.app.server.listening) await server.app.listen({ port: 0, host: "127.0.0.1" });
  const sending = request(`http://127.0.0.1:${server.app.server.address().port}/message/ops`, {
    method: "POST",
    headers,
  });
  for (let start = 0; start < body.length; start += 5000) sending.write(body.slice(start, start + 5000));
  const [response] = await once(sending.end(), "response");
  sending.destroy();
  return response.statusCode;
}

test("Grafana's group of 1,000 alerts, with each repeated in its message, passes the default limits, and so does its end", async () => {
  const { send, states } = await startMonitored();
  const alerts = pods(1000, 1500);
  const message = `**Firing**\n${alerts.map(({ annotations }) => `\nLabels:\n - description = ${annotations.description}\n`).join("")}`;
  for (const each of [alerts, alerts.map((alert) => resolved(alert))])
    expect((await send(each, { orgId: 1, message })).status).toBe(202);
  expect(await states()).toEqual(["Down firing", "Down resolved"].flatMap((state) => Array(1000).fill(state)));
});

test("other bodies keep the usual limit and post nothing, and one that only starts like a group is refused too", async () => {
  const { server } = await startMonitored({}, SMALL);
  const text = "x".repeat(150_000);
  for (const body of [text, { text }, { alerts: [{ labels: {} }], text }]) {
    const answer = await server.post("/message/ops", body);
    expect([answer.status, answer.body.message]).toEqual([413, expect.stringContaining("(limits.body)")]);
  }
  expect(await server.bodies()).toEqual([]);
  const mixed = await server.post("/message/ops", { alerts: [firing({}), "no alert"], text });
  expect([mixed.status, mixed.body.message]).toEqual([413, expect.stringContaining("(limits.body)")]);
});

test.each([
  ["monitor_body", SMALL],
  ["causes_per_request", { causes_per_request: 50 }],
  ["stored_per_request", { stored_per_request: "50KB" }],
  ["stored_per_request", { stored_per_request: "600KB" }],
])("a group beyond %s rings once an hour, whatever retries and restarts there are: %j", async (setting, limits) => {
  const { server, send, open } = await startMonitored(
    { notify: "room", template: "{{ data.receiver }} {{ text }}" },
    limits,
  );
  const alerts = pods(400, 1000);
  expect((await send(alerts)).status).toBe(413);
  await server.room();
  await server.restart();
  await send(alerts);
  const notice = {
    msgtype: "m.text",
    body: expect.stringMatching(new RegExp(`too large to post, starting with Down.*limits.${setting}`)),
  };
  expect([await server.room(), await open()]).toMatchObject([[notice], []]);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 61 * 60_000, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  await send(alerts);
  expect(await server.room()).toMatchObject([notice, notice]);
});

test("a paused source says nothing of a large group, and tells of it at the first retry after the pause", async () => {
  const { server, send, pause } = await startMonitored({}, SMALL);
  await pause(true);
  await send(pods(400, 1000));
  expect(await server.bodies()).toEqual([]);
  await pause(false);
  await send(pods(400, 1000));
  await send(pods(400, 1000, "Other"));
  await send(pods(400, 1000).map((alert) => resolved(alert)));
  expect((await server.bodies()).map((body) => body.split(".")[0])).toEqual([
    "⚠️ A group of alerts was too large to post, starting with Down",
    "⚠️ A group of alerts was too large to post, starting with Other",
    "⚠️ A group of resolved alerts was too large to post, starting with Down",
  ]);
});

test.each([true, false])(
  "only a proved sender gets the larger limit or a notice (with a length: %s)",
  async (hasLength) => {
    const { server } = await startMonitored({}, SMALL);
    const [large, huge] = [pods(2, 80_000), pods(2, 200_000, "Huge")].map((alerts) => JSON.stringify(groupOf(alerts)));
    const post = (body, secret?) =>
      stream(server, body, {
        ...(hasLength && { "content-length": body.length }),
        ...(secret && { "x-grafana-alerting-signature": createHmac("sha256", secret).update(body).digest("hex") }),
      });
    expect([await post(large), await post(huge), await post(large, "wrong"), await post(huge, "wrong")]).toEqual([
      413, 413, 401, 413,
    ]);
    expect(await server.bodies()).toEqual([]);
    expect([await post(large, SECRET), await post(huge, SECRET)]).toEqual([202, 413]);
    expect((await server.bodies()).map((body) => body.slice(0, 7))).toEqual(["🔥 Down", "🔥 Down", "⚠️ A gr"]);
  },
);

test("a sender that announces a huge body and sends none is still refused", async () => {
  const { server } = await startMonitored();
  expect(await stream(server, "{", { authorization: `Bearer ${SECRET}`, "content-length": 10 ** 9 })).toBe(413);
});

test("more left-out alerts ring, the same number or fewer post nothing, and a pause only puts that off", async () => {
  const { server, send, pause } = await startMonitored({ notify: "room" });
  const cut = (truncatedAlerts, more = {}) =>
    send(pods(1), { truncatedAlerts, groupLabels: { alertname: "Down", cluster: "prod" }, ...more });
  for (const count of [0, 2, 2, 1, 2]) await cut(count);
  await cut(1, { groupKey: "{}:{other}" });
  await pause(true);
  await cut(9);
  expect(await server.room()).toHaveLength(4);
  await pause(false);
  await cut(9);
  expect((await server.room()).slice(1)).toMatchObject(
    ["2 more alerts", "2 more alerts", "1 more alert", "9 more alerts"].map((count) => ({
      msgtype: "m.text",
      body: `⚠️ Down · prod has grown. The monitor left out ${count} of this group.`,
    })),
  );
});
