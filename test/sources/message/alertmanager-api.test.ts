import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { Secrets } from "../../../src/secrets/secrets.ts";
import { alertmanagerApi } from "../../../src/sources/message/monitors/alertmanager-api.ts";
import { SECRET } from "../../support/constants.ts";
import { serve } from "../../support/scratch.ts";
import { startServer } from "../../support/server.ts";

const LABELS = { alertname: "Down", instance: "db1" };
const UNTIL = Date.UTC(2040, 0, 1);

async function monitor(status, body, headers = {}) {
  const requests = [];
  const { url } = await serve(async (request, response) => {
    requests.push({ url: request.url, authorization: request.headers.authorization, body: await text(request) });
    if (status) response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  return { url, requests };
}

const apiAt = (url, token?) => alertmanagerApi({ url, token }, Secrets.of([SECRET]));

test("a silence goes to Grafana's path with its token, and to Alertmanager with the login of the URL", async () => {
  const { url, requests } = await monitor(202, { silenceID: "1" });
  await apiAt(`${url}/api/alertmanager/grafana/`, "glsa_1").silence(LABELS, UNTIL, "@ada:example.org");
  await apiAt(`${url.replace("//", "//ada:p%40ss@")}/api/v2#/alerts`).silence(LABELS, UNTIL, "an admin");
  expect(requests).toMatchObject([
    { url: "/api/alertmanager/grafana/api/v2/silences", authorization: "Bearer glsa_1" },
    { url: "/api/v2/silences", authorization: `Basic ${btoa("ada:p@ss")}` },
  ]);
  expect(JSON.parse(requests[0].body)).toMatchObject({
    matchers: [
      { name: "alertname", value: "Down", isRegex: false },
      { name: "instance", value: "db1", isRegex: false },
    ],
    endsAt: "2040-01-01T00:00:00.000Z",
    createdBy: "@ada:example.org",
  });
});

test("no silence is made without matchers", async () => {
  const { url, requests } = await monitor(200, { silenceID: "1" });
  for (const matchers of [{}, { job: "" }])
    await expect(apiAt(url).silence(matchers, UNTIL, "me")).rejects.toThrow("no label");
  expect(requests).toEqual([]);
});

test.each([
  ["a redirect", [307, "", { location: "/elsewhere" }], "It answered 307, a redirect."],
  ["a refused token", [401, { message: "Bad token t0ken" }], "It answered 401. Check the token"],
  ["an error that repeats the token", [500, { message: "No t0ken\nhere" }], "It answered 500. No [hidden] here."],
  ["a login page", [200, "<html>"], "Its answer names no silence."],
  ["a huge answer", [200, "x".repeat(2 ** 21)], "Its answer is larger than"],
  ["silence", [], "It gave no answer within 5 s."],
])("%s from the monitor is a failure that says why, and is not asked twice", async (_name, answer, words) => {
  const { url, requests } = await monitor(...answer);
  await expect(apiAt(url, "t0ken").silence(LABELS, UNTIL, "me")).rejects.toThrow(words);
  expect(requests).toHaveLength(1);
});

test("an alert is still firing only if the monitor has one with just its labels, secret and private ones aside", async () => {
  const own = { ...LABELS, __alert_rule_uid__: "u", dsn: "postgres://app:pw@db1/app" };
  const isFiring = async (body) => apiAt((await monitor(200, body)).url).isFiring(LABELS);
  expect([await isFiring([{ labels: own }]), await isFiring([{ labels: { ...LABELS, disk: "a" } }])]).toEqual([
    true,
    false,
  ]);
  await expect(isFiring("<html>")).rejects.toThrow("no list of alerts");
});

test("an episode keeps the labels as they were sent, without those that hold a secret", async () => {
  const server = await startServer({ ops: { kind: "message" } });
  const kept = { ...LABELS, __own__: "1", long: `a  b\n${"x".repeat(900)}` };
  const labels = { ...kept, password: "hunter2", dsn: "postgres://app:hunter2@db1", hook: `/message/ops/${SECRET}` };
  await server.post("/message/ops", { alerts: [{ status: "firing", labels }] });
  const rows = await server.services.store.episodes.open();
  expect(rows.map(({ episode }) => episode.matchers)).toEqual([kept]);
  expect(JSON.stringify(rows)).not.toMatch(new RegExp(`hunter2|${SECRET}`));
});

test("the console shows neither the token nor the login", async () => {
  const sources = {
    one: { kind: "message", api: { url: "http://ada:hunter2@am.example.org" } },
    two: { kind: "message", api: { url: "http://am.example.org", token: "hunter2" } },
  };
  const server = await startServer(sources, { server: { admin_token: "admin" } });
  for (const name of Object.keys(sources)) {
    const shown = JSON.stringify((await server.admin("GET", `/admin/sources/${name}`)).body);
    expect([shown.includes("am.example.org"), /hunter2|ada/.test(shown)]).toEqual([true, false]);
  }
});

test.each([
  [{ url: "http://ada:hunter2@am.example.org", token: "hunter2" }, "api.token can't be sent beside the login"],
  [{ url: "http://am.example.org", token: "Bearer hunter2" }, "api.token must be the token alone"],
  [{ url: "ada:hunter2@am.example.org" }, "api.url must be a URL"],
])("a wrong api is refused without showing it: %j", (api, words) => {
  const matrix = { homeserver: "http://127.0.0.1:1", access_token: "t" };
  const parse = () =>
    parseConfig({ matrix, sources: { ops: { kind: "message", secret: SECRET, rooms: "!a:b", api } } }, { folder: "." });
  expect(parse).toThrow(words);
  expect(parse).not.toThrow("hunter2");
});
