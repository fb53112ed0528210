import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BAD_GATEWAY, faultProxy, isSend } from "../../support/proxy.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

const TOKEN = "the-admin-token";
const MARKUP = '<img src=x onerror="alert(1)"><b>bold</b>';
const PHONE = { width: 360, height: 740 };

async function start(sources, viewport?, colorScheme?) {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  const bridge = await startBridge(stage, sources, {
    server: { admin_token: TOKEN },
    matrix: { homeserver: proxy.url },
  });
  const { page, seen } = await openPage(viewport, colorScheme);
  await page.goto(`${bridge.url}/#token=${TOKEN}`);
  await page.getByText("connected", { exact: true }).waitFor();
  const admin = async (path, body?) =>
    (
      await fetch(`${bridge.url}/admin/${path}`, {
        method: body ? "POST" : "GET",
        headers: { authorization: `Bearer ${TOKEN}` },
        body: JSON.stringify(body),
      })
    ).json();
  /** With SCREENSHOTS set to a folder, each page that is checked is also saved there. */
  const check = async (name) => {
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
    const tooWide = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll("dialog[open]")].some(
        (node) => node.scrollWidth > node.clientWidth,
      ),
    );
    expect([tooWide, await page.locator("main :is(img, b), dialog :is(img, b)").count(), seen.complaints]).toEqual([
      false,
      0,
      [],
    ]);
  };
  const focused = (locator) => locator.evaluate((node) => node === document.activeElement);
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let presses = 0; !(await focused(locator)); presses++) {
      if (presses > 80) throw new Error(`Tab never reaches ${locator}.`);
      await page.keyboard.press("Tab");
    }
  };
  const press = (locator) => tabTo(locator).then(() => page.keyboard.press("Enter"));
  const twoPolls = async () => {
    for (const _ of [1, 2]) await page.waitForResponse(/admin\/status/);
  };
  const button = (name) => page.getByRole("button", { name, exact: true });
  return { stage, proxy, bridge, page, admin, check, focused, tabTo, press, twoPolls, button };
}

test("by keyboard alone: find a refused request, mend its source, replay it, and save a template", async () => {
  const { stage, bridge, page, admin, check, focused, tabTo, press, twoPolls, button } = await start({
    notes: { kind: "message" },
  });
  const { secret } = await admin("sources", {
    name: "shed",
    kind: "measurement",
    rooms: [stage.room],
    min_interval: "1ms",
  });
  await bridge.post("/measurement/shed", { t: "1,234" }, { authorization: `Bearer ${secret}` });
  await bridge.post("/message/notes?wait=true", "unrelated");
  await page.getByText("unrelated").waitFor();
  await tabTo(page.getByLabel("Search"));
  await page.keyboard.type("1,234");
  await page.getByText("unrelated").waitFor({ state: "detached" });
  const open = page.getByRole("link", { name: /^Open: shed, refused/ });
  await tabTo(open);
  await bridge.post("/message/notes", "1,234 more");
  await page.getByText("1,234 more").waitFor();
  await page.keyboard.press("Enter");
  await page.getByText('{"t":"1,234"}').waitFor();
  await page.goBack();
  await until(() => focused(open));
  expect(await page.getByLabel("Search").inputValue()).toBe("1,234");
  await page.keyboard.press("Enter");

  await press(button("Replay"));
  await page.getByText("The replay was refused.").waitFor();
  await check("refused");
  await press(button("Edit the source"));
  await tabTo(page.getByLabel("Min interval"));
  await page.keyboard.press("Backspace");
  await press(page.getByText("More settings"));
  await tabTo(page.getByLabel("Units"));
  await page.keyboard.type("t: [celsius");
  await tabTo(page.getByLabel("Decimal"));
  await page.keyboard.type("c");
  await press(button("Save"));
  await page.getByText("Line 1 is not valid YAML").waitFor();
  await twoPolls();
  await check("edit");
  await page.keyboard.press("Control+a");
  await page.keyboard.type("t: celsius");
  const patch = page.waitForRequest((request) => request.method() === "PATCH");
  await press(button("Save"));
  expect((await patch).postDataJSON()).toEqual({ units: { t: "celsius" }, decimal: "comma", min_interval: null });
  await page.getByText("Saved shed.").waitFor();
  await press(button("Replay"));
  await page.getByRole("link", { name: "Show in the room" }).waitFor();

  await press(page.getByRole("link", { name: "Try a template" }));
  await tabTo(page.getByLabel("Template"));
  await page.keyboard.type("It is\n{% if");
  await button("Go to line 2").waitFor();
  await twoPolls();
  await press(button("Go to line 2"));
  await page.keyboard.type("**{{ measurement.t.celsius }}**");
  await page.locator("#draft strong", { hasText: "1.234" }).waitFor();
  await check("template");
  await press(button("Save to the source"));
  await page.getByText("Saved to shed.").waitFor();
  await press(button("Edit the source"));
  await tabTo(page.getByRole("dialog").getByLabel("Template"));
  await page.keyboard.press("Control+End");
  await page.keyboard.type(" outside");
  await press(button("Save"));
  await page.locator("#draft .bubble", { hasText: "outside" }).waitFor();
  expect(await page.getByLabel("Template").inputValue()).toMatch(/outside$/);
  await press(button("Replay"));
  expect((await stage.bodies(4)).slice(2)).toEqual(["shed: t 1.234 °C", expect.stringMatching(/^It is\s\W*1\.234/)]);
});

test("on a dark phone, with markup in every field: a request, its attempts, a transform and the conditions", async () => {
  const transform = join(scratchFolder(), "shop.js");
  const script = `result = { version: "v2", plain: "Order " + data.id }; // ${MARKUP}`;
  writeFileSync(transform, script);
  const { stage, proxy, bridge, page, check, button } = await start(
    { shop: { kind: "message", transform }, ops: { kind: "message" }, backup: { kind: "heartbeat", every: "1d" } },
    PHONE,
    "dark",
  );
  await bridge.post("/message/ops?wait=true", {
    version: "4",
    groupKey: "g",
    receiver: "r",
    status: "firing",
    alerts: [
      {
        status: "firing",
        fingerprint: "f",
        labels: { alertname: MARKUP },
        annotations: {},
        startsAt: "2026-01-01T00:00:00Z",
      },
    ],
  });
  let failures = 1;
  proxy.fault = (request) => (isSend(request) && failures-- > 0 ? BAD_GATEWAY : undefined);
  const sent = `{"id":7,"total":1.50,"note":${JSON.stringify(MARKUP + "x".repeat(200))}}`;
  const query = new URLSearchParams({ wait: "true", [MARKUP]: MARKUP });
  const { body } = await bridge.post(`/message/shop?${query}`, sent, {
    "x-note": MARKUP,
    "content-type": "application/json",
  });
  await page.locator("#conditions li", { hasText: "firing" }).getByText(MARKUP).waitFor();
  await page.locator("#conditions").getByText("backup").waitFor();
  await page.getByLabel("Source", { exact: true }).selectOption("ops");
  await page.getByText("Order 7").waitFor({ state: "detached" });
  await check("phone-overview");
  await page.getByLabel("Outcome").selectOption("dead");
  await until(async () => (await page.locator("#requests li").count()) === 0);

  await page.goto(`${bridge.url}/#request=${body.ids[0]}`);
  await page.reload();
  await page.locator(".notes li", { hasText: "502" }).waitFor();
  expect(await page.locator("#request-sent pre").textContent()).toBe(sent);
  expect(await page.locator("#request-sent").getByText(MARKUP, { exact: true }).count()).toBe(3);
  await page.getByLabel("Indent").check();
  expect(await page.locator("#request-sent pre").textContent()).toContain('\n  "total": 1.50,\n');
  await check("phone-request");
  await button("Show the source's YAML").click();
  await page.getByText('secret: "[hidden]"').waitFor();
  await check("phone-yaml");
  await button("Done").click();

  await page.getByRole("link", { name: "Try a transform" }).click();
  const editor = page.getByLabel("Transform");
  expect(await editor.inputValue()).toBe(script);
  await editor.fill("\n\nthrow new Error(data.note.slice(0, 41));");
  await button("Go to line 3").waitFor();
  await check("phone-error");

  let slow;
  await page.route(/preview$/, (route) => {
    if (!route.request().postData().includes("stale")) return route.continue();
    slow = route;
  });
  await editor.fill('result = "stale";');
  await until(() => slow);
  await editor.fill('result = "fresh";');
  await page.locator("#draft .bubble", { hasText: "fresh" }).waitFor();
  await Promise.all([page.waitForResponse(/preview$/), slow.continue()]);
  await page.waitForResponse(/admin\/status/);
  expect(await page.locator("#draft .bubble").textContent()).toContain("fresh");
  await page.getByText("What to put in the file").click();
  await page.getByText(`Save the code as ${transform}`).waitFor();
  await check("phone-transform");
  expect((await stage.bodies()).length).toBe(2);

  await page.goto(`${bridge.url}/#${new URLSearchParams({ request: MARKUP })}`);
  await page.getByText("No request or message has this id.").waitFor();
  await check("phone-missing");
});

test("every kind has a form, which starts with the better choices and keeps a password that isn't touched", async () => {
  const { stage, page, admin, check, button } = await start({}, PHONE);
  await button("Add source").click();
  await page.getByLabel("Rooms", { exact: true }).fill(stage.room);
  const kind = page.getByLabel("Kind");
  for (const name of await kind.locator("option").allTextContents()) {
    await kind.selectOption(name);
    await page.getByText("More settings").click();
    await check(`form-${name}`);
  }
  await kind.selectOption("git");
  await page.getByLabel("Name", { exact: true }).fill(MARKUP);
  await button("Add").click();
  await page.getByText("is no name for a source").waitFor();
  await check("form-error");
  await page.getByLabel("Name", { exact: true }).fill("app");
  await button("Add").click();
  await button("Done").click();
  expect((await admin("sources/app")).settings).toEqual({
    kind: "git",
    rooms: [stage.room],
    events: "push pull_request issue comment review release run review_request assignment status deployment wiki".split(
      " ",
    ),
    runs: "changes",
    bundle: true,
    follow_ups: "thread",
  });

  await admin("sources", {
    name: "home",
    kind: "mqtt",
    rooms: stage.room,
    url: "mqtt://127.0.0.1:9",
    topics: "a/#",
    username: MARKUP,
    password: "pw",
    units: { [MARKUP]: "celsius" },
  });
  await page.locator("#sources li", { hasText: "home" }).getByText("Manage").click();
  await button("Edit").click();
  expect([
    await page.getByLabel("Password").getAttribute("type"),
    await page.getByLabel("Username").inputValue(),
  ]).toEqual(["password", MARKUP]);
  await page.getByLabel("Topics").fill(`a/#\n${MARKUP}`);
  await check("form-edit");
  const patch = page.waitForRequest((request) => request.method() === "PATCH");
  await button("Save").click();
  expect((await patch).postDataJSON()).toEqual({ topics: ["a/#", MARKUP] });
  await page.locator("#sources").getByText(MARKUP).waitFor();
  await check("form-saved");
});
