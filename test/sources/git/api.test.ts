import fc from "fast-check";
import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { candidatesFor, checkToken } from "../../../src/sources/git/api/endpoint.ts";
import { gitlabApi } from "../../../src/sources/git/api/gitlab.ts";
import { ADMIN, startChat } from "../../support/chat.ts";
import { SECRET } from "../../support/constants.ts";
import { delivery, pullHook } from "../../support/forge-activity.ts";
import { FORGE_TOKEN, quickActionsIn, startGithub, startGitlab } from "../../support/forge-apis.ts";
import { servePage } from "../../support/scratch.ts";
import { ROOM } from "../../support/server.ts";
import { until } from "../../support/until.ts";

const SITE = "https://git.example.org";
const source = (kind, more = {}) => ({ kind, secret: SECRET, rooms: [ROOM], ...more });

test.each([
  ["https://github.com", ["https://api.github.com"]],
  ["http://www.GitHub.com/acme/app", ["https://api.github.com"]],
  ["https://api.github.com/", ["https://api.github.com"]],
  ["https://acme.ghe.com", ["https://api.acme.ghe.com"]],
  ["https://gitlab.com/acme/", ["https://gitlab.com/api/v4"]],
  ["https://codeberg.org", ["https://codeberg.org/api/v1"]],
  [`${SITE}/api/v3/`, [`${SITE}/api/v3`]],
  [`${SITE}:8443/lab/API/v4`, [`${SITE}:8443/lab/api/v4`]],
  [`${SITE}/git/api/`, ["/api/v1", "/api/v4", "/api/v3", ""].map((path) => `${SITE}/git${path}`)],
  [
    "https://github.com.example.org",
    ["/api/v1", "/api/v4", "/api/v3", ""].map((path) => `https://github.com.example.org${path}`),
  ],
])("the API for %s is sought at %j", (url, roots) => {
  expect(candidatesFor({ url, token: FORGE_TOKEN }).map(({ root }) => root)).toEqual(roots);
});

test("the check says as whom Causeway acts, or what is wrong", async () => {
  const [github, gitlab, page] = [await startGithub(), await startGitlab(), await servePage("<h1>Hello</h1>")];
  const check = (url, token = FORGE_TOKEN) => checkToken({ url, token }).catch(({ message }) => message);
  expect([
    await check(github.url),
    await check(gitlab.url),
    await check(gitlab.url, "wrong"),
    await check(page.url),
  ]).toEqual([
    `acts as bridge on GitHub at ${new URL(github.url).host}`,
    `acts as bridge on GitLab at ${new URL(gitlab.url).host}`,
    expect.stringMatching(/^The forge doesn't accept Causeway's token/),
    expect.stringMatching(/^api\.url has no API of Gitea or Forgejo, GitLab, GitHub\./),
  ]);
});

test("no text keeps a quick action for GitLab, and only backslashes are added", () => {
  const piece = fc.constantFrom(
    "/merge",
    "/Close",
    "/assign @ada",
    "/",
    "\n",
    " ",
    "\t",
    "```",
    ">>>",
    "<b>",
    "\\",
    "a",
    "\u2028",
  );
  fc.assert(
    fc.property(fc.string({ unit: piece }), (text) => {
      const sent = gitlabApi.defused(text);
      expect([quickActionsIn(sent), sent.replaceAll("\\", "")]).toEqual([[], text.replaceAll("\\", "")]);
    }),
  );
});

test("a default api is taken by a git source only if it can be a forge's", () => {
  const apisWith = (api) => {
    const { sources } = parseConfig({ defaults: { api }, sources: { app: source("git"), ops: source("message") } });
    return [sources.app.api, sources.ops.api];
  };
  const [forge, alertmanager] = [{ url: SITE, token: FORGE_TOKEN }, { url: "http://alertmanager.lan:9093" }];
  const grafana = { url: "http://grafana.lan/api/alertmanager/grafana", token: "abc" };
  expect([apisWith(forge)[0], apisWith(alertmanager), apisWith(grafana)]).toEqual([
    forge,
    [undefined, alertmanager],
    [undefined, grafana],
  ]);
});

test("a stored token is never shown, and goes to a new address only if it is given again", async () => {
  const { server, ask } = await startChat();
  const api = { url: SITE, token: FORGE_TOKEN };
  const added = await server.admin("POST", "/admin/sources", {
    name: "app",
    kind: "git",
    rooms: [ROOM],
    events: "all",
    api,
  });
  const url = "https://elsewhere.example.org";
  const shown = [added];
  for (const [given, reason] of [
    [{ url }, "needs api.token again"],
    [{ url, token: "[hidden]" }, "still has [hidden]"],
    [{ url, token: ["$", "{FORGE_TOKEN}"].join("") }, "Only the configuration file has variables"],
    [{ url, token: "abc", token_file: "/etc/hostname" }, "is not a setting"],
    [{ url: `https://ada:${FORGE_TOKEN}@elsewhere.example.org`, token: "abc" }, "without a login"],
  ]) {
    shown.push(await server.admin("PATCH", "/admin/sources/app", { api: given }));
    expect(shown.at(-1)).toMatchObject({ status: 422, body: { message: expect.stringContaining(reason) } });
  }
  expect([
    await ask(ADMIN, `set app api {url: ${url}}`),
    await ask(ADMIN, `set app api {url: ${url}, token: abc}`),
  ]).toEqual([
    [expect.stringContaining("needs api.token again. Give both in the console.")],
    [expect.stringContaining("Everyone in this room can read")],
  ]);
  const detail = await server.admin("GET", "/admin/sources/app");
  await server.admin("PATCH", "/admin/sources/app", { ...detail.body.settings, link_numbers: true });
  expect(server.services.sources.get("app")).toMatchObject({ api, link_numbers: true });

  const [body] = delivery(pullHook("opened", {}, { note: `The token is ${FORGE_TOKEN}` }));
  await server.request("POST", "/git/app", body, {
    "x-gitlab-event": "Other Hook",
    "x-gitlab-token": added.body.secret,
  });
  await server.services.requests.flush();
  const kept = await until(
    async () => (await server.services.store.driver.all("SELECT * FROM requests WHERE source = 'app'"))[0],
  );
  expect(JSON.stringify(kept)).toContain("The token is [hidden]");
  shown.push(
    detail,
    await server.admin("GET", "/admin/sources"),
    await server.admin("POST", "/admin/sources/app/preview", { body, settings: { api: { url } } }),
  );
  expect(JSON.stringify([shown, server.logged])).not.toContain(FORGE_TOKEN);

  await server.admin("PATCH", "/admin/sources/app", { api: { url, token: FORGE_TOKEN } });
  expect(server.services.sources.get("app").api).toEqual({ url, token: FORGE_TOKEN });
});

test.each([
  [
    "mqtt",
    { url: "mqtt://127.0.0.1:9", topics: "a/#", username: "ada", password: "hunter2" },
    { url: "mqtt://127.0.0.1:10" },
    { url: "mqtt://127.0.0.1:10", password: "hunter2" },
  ],
  [
    "mqtt",
    { url: "mqtt://127.0.0.1:9", topics: "a/#", username: "ada", password: "hunter2" },
    { url: "mqtt://127.0.0.1:10", password: "[hidden]" },
    { url: "mqtt://127.0.0.1:10", password: null },
  ],
  [
    "message",
    { api: { url: "http://127.0.0.1:9", token: "hunter2" } },
    { api: { url: "http://127.0.0.1:10" } },
    { api: { url: "http://127.0.0.1:10", token: "hunter2" } },
  ],
])("the same rule holds for the login of a %s source", async (kind, settings, refused, taken) => {
  const { server } = await startChat();
  await server.admin("POST", "/admin/sources", { name: "one", kind, rooms: [ROOM], ...settings });
  const change = (changes) => server.admin("PATCH", "/admin/sources/one", changes);
  expect([(await change(refused)).body.message, (await change(taken)).status]).toEqual([
    expect.stringContaining("has a login"),
    200,
  ]);
});
