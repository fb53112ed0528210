import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { installation, oauthStandIn } from "../support/login.ts";
import { isRefresh } from "../support/oauth.ts";
import { BIN, causeway, launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { until } from "../support/until.ts";

test("init finds the device grant, shows link and code, and stores nothing until it is approved", async () => {
  const { homeserver, service } = await oauthStandIn();
  service.browser = undefined;
  const cwd = scratchFolder();
  const init = launch(process.execPath, [BIN, "init", "--homeserver", service.url, "--room", "#a:stand.in"], { cwd });
  await until(() => service.requests.filter(({ path }) => path === "/oauth/token").length > 1);
  expect([init.output, readdirSync(cwd)]).toEqual([expect.stringMatching(/\/link\s+The code is WXYZ-1234/), []]);
  service.browser = homeserver.userId;
  expect([await init.exited, init.output]).toEqual([0, expect.stringContaining(`as ${homeserver.userId}`)]);
  expect(homeserver.events).toHaveLength(1);
  expect((await causeway(["login", "--sso"], { cwd })).code).toBe(0);
  expect(service.sessions[1].device).toBe(service.sessions[0].device);
});

test("somebody else's login is refused and revoked, on a service with the older scopes", async () => {
  const { service } = await oauthStandIn();
  Object.assign(service, { browser: "@ada:stand.in", scopePrefix: "urn:matrix:org.matrix.msc2967.client:" });
  const { run, stored } = installation(service.url);
  expect(await run(["login", "--user", "causeway"])).toEqual({
    code: 1,
    output: expect.stringMatching(/as @ada:stand.in.*not causeway.*logged out/s),
  });
  expect([await stored(), service.sessions[0].isEnded]).toEqual([undefined, true]);
});

test.each([
  ["access_denied", "was denied"],
  ["expired_token", "ran out"],
])("%s ends the wait", async (error, words) => {
  const { service } = await oauthStandIn();
  service.pollErrors = ["authorization_pending", error];
  expect(await installation(service.url).run(["login"])).toEqual({ code: 1, output: expect.stringContaining(words) });
});

test("a password where none is taken names the other ways, which exclude each other", async () => {
  const { run } = installation((await oauthStandIn()).service.url);
  const { output } = await run(["login", "--user", "causeway"], { env: { MATRIX_PASSWORD: "p" } });
  expect(output).toContain("takes no passwords: use --sso or --token");
  expect((await run(["login", "--token", "--sso"])).code).toBe(2);
});

test("the device grant starts on a service that registers only clients with a redirect", async () => {
  const { service } = await oauthStandIn();
  service.like = "tuwunel";
  const { run, stored } = installation(service.url);
  expect([(await run(["login", "--sso"])).code, (await stored()).deviceId]).toEqual([0, service.sessions[0]?.device]);
});

test("a refusal that is not OAuth's is reported with its status", async () => {
  const { service } = await oauthStandIn();
  service.intercept = ({ path }, act) => (path === "/oauth/register" ? { status: 403, body: "Forbidden" } : act());
  expect((await installation(service.url).run(["login"])).output).toContain("answered 403, and not in OAuth's format");
});

test("where a lost refresh ends the session and a device gets no second one, login moves to a new device", async () => {
  const { service } = await oauthStandIn();
  service.like = "continuwuity";
  const { run, stored } = installation(service.url);
  await run(["login"]);
  service.expire();
  service.intercept = async (request, act) => {
    const answer = await act();
    return isRefresh(request) && answer.status === 200 ? "cut" : answer;
  };
  expect((await run(["check"])).output).toMatch(/✗ Login.*causeway login/);
  expect(await run(["login"])).toEqual({ code: 0, output: expect.stringContaining("moves to a new device") });
  const [first, second] = service.sessions.map(({ device }) => device);
  expect([(await stored()).deviceId, second === first, (await run(["check"])).code]).toEqual([second, false, 0]);
});

test("a refused scope on a device that is new anyway is not tried twice", async () => {
  const { service } = await oauthStandIn();
  service.pollErrors = ["invalid_scope"];
  expect(await installation(service.url).run(["login"])).toEqual({
    code: 1,
    output: expect.stringContaining("invalid_scope"),
  });
});
