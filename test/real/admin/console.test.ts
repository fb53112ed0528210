import { request as forward } from "node:http";
import { expect, test } from "vitest";
import { SECRET } from "../../support/constants.ts";
import { BIN, execute, launch } from "../../support/process.ts";
import { faultProxy, isSend, matrixError } from "../../support/proxy.ts";
import { commit, fromGithub, push } from "../../support/pushes.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

const TOKEN = "the-admin-token";

test("under a path prefix: log in, add a source, see its message and chart, retry a dead message", async () => {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  const bridge = await startBridge(
    stage,
    { app: { kind: "git" } },
    { server: { admin_token: TOKEN }, matrix: { homeserver: proxy.url } },
  );
  const front = await serve((request, response) => {
    if (!request.url.startsWith("/hooks/")) return response.writeHead(404).end();
    const options = { method: request.method, headers: request.headers };
    request.pipe(
      forward(bridge.url + request.url.slice("/hooks".length), options, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ).on("error", () => response.destroy()),
    );
  });
  const { page, seen } = await openPage();
  expect((await page.goto(`${front.url}/hooks/`)).headers()["content-security-policy"]).toContain("default-src 'none'");
  await page.getByLabel("Admin token").fill(SECRET);
  await page.keyboard.press("Enter");
  await page.getByText("That is not the admin token.").waitFor();
  await page.keyboard.type(`${TOKEN}\n`);
  await page.getByText("connected").waitFor();

  // On a slow link too, the form takes all that is typed once it shows.
  await page.route("**/admin/kinds", (route) => setTimeout(() => route.continue(), 500));
  await page.getByRole("button", { name: "Add source" }).press("Enter");
  await page.getByRole("heading", { name: "Add a source" }).waitFor();
  for (const text of ["shed", "meas", stage.room]) {
    await page.keyboard.type(text);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
  const curl = await page.locator("#secret-dialog pre", { hasText: "curl" }).textContent();
  const secret = await page.locator("#secret-dialog pre").first().textContent();
  await page.keyboard.press("Escape");
  await execute("sh", ["-c", curl]);
  await page.locator("#requests li", { hasText: "posted" }).getByText("21.5 °C", { exact: true }).waitFor();
  await page.getByRole("img", { name: "temperature: 21.5 °C" }).waitFor();

  const markup = '<img src="http://127.0.0.1:9/x" onerror="alert(1)"><b>bold</b>';
  proxy.fault = (request) => (isSend(request) ? matrixError(400, "M_BAD_JSON", { error: markup }) : undefined);
  await bridge.post("/git/app?wait=true", ...fromGithub(push([commit(1, { message: markup })])));
  const row = page.locator("#requests li", { hasText: "acme/app" });
  expect(await row.locator(".message").textContent()).toContain(markup);
  expect([await row.locator(".error").textContent(), await row.locator("img, b").count()]).toEqual([
    expect.stringContaining(markup),
    0,
  ]);
  proxy.fault = () => undefined;
  await row.getByRole("button", { name: "Retry" }).click();
  await row.getByText("posted").waitFor();

  const source = page.locator("#sources li", { hasText: "shed" });
  await source.getByText("Manage").click();
  await source.getByRole("button", { name: "Send a test" }).click();
  expect(await stage.bodies(3)).toEqual([
    expect.stringContaining("21.5 °C"),
    expect.stringContaining(markup),
    "A test from Causeway for the source shed.",
  ]);
  await source.getByRole("button", { name: "Pause" }).click();
  await source.getByRole("button", { name: "Resume" }).waitFor();
  for (const each of [secret, SECRET, TOKEN, stage.bot.token])
    expect((await page.content()) + bridge.process.output).not.toContain(each);
  await source.getByRole("button", { name: "Remove" }).click();
  await source.waitFor({ state: "detached" });
  expect(seen).toEqual({ origins: new Set([front.url]), complaints: [] });
});

test("the demo's link opens a console with data in it, which fits a phone", async () => {
  const demo = launch(process.execPath, [BIN, "demo"]);
  const { page, seen } = await openPage({ width: 360, height: 740 });
  await page.goto((await until(() => /http:\S+#token=\w+/.exec(demo.output)))[0]);
  await page.getByRole("img", { name: /^temperature/ }).waitFor();
  await page.getByText(/^Next: /).waitFor();
  expect([
    page.url().includes("token"),
    await page.evaluate(() => document.documentElement.scrollWidth),
    seen.complaints,
  ]).toEqual([false, 360, []]);
  await page.locator("#requests li", { hasText: "Turn it off at dawn" }).getByRole("link", { name: /^Open/ }).click();
  await until(async () => (await page.getByText("in a bundle").count()) === 3);
  expect(await page.locator("#request-messages .bubble").first().textContent()).toMatch(/3 commits pushed.*at dawn/s);
  await page.getByRole("link", { name: "Try a template" }).click();
  await page.getByLabel("Template").fill("News:\n{{ origin.source }}");
  await page.getByText("What to put in the file").click();
  await until(
    async () =>
      (await page.locator("#draft .copyable pre").allTextContents())[0] ===
      "template: |-\n  News:\n  {{ origin.source }}",
  );
  demo.child.kill();
  expect(await demo.exited).toBe(0);
});
