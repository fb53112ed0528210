import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

const TOKEN = "the-admin-token";

test("one request's readings go to their routes' rooms, once to a room with two names, and the console says how", async () => {
  const name = `cellar-${randomUUID()}`;
  const stage = await scene({ room_alias_name: name });
  const [alias, attic] = [`#${name}:${stage.reader.id.replace(/^[^:]+:/, "")}`, await stage.reader.createRoom()];
  const routes = [
    { match: { device: ["freezer", "pump"] }, rooms: [alias] },
    { match: { host: "f*" }, rooms: [stage.room] },
    { match: { device: "lamp" }, rooms: [attic], digest: "0 0 1 1 *" },
  ];
  const home = { kind: "measurement", rooms: [attic], bundle: true, match: { device: "!test" }, routes };
  const bridge = await startBridge(stage, { home }, { server: { admin_token: TOKEN } });
  const lines = ["freezer", "pump", "fan", "roof", "lamp", "test"].map((host) => `air,host=${host} t=1`);
  const { body } = await bridge.post("/measurement/home", lines.join("\n"), { "content-type": "text/plain" });
  await bridge.post("/measurement/home", { device: "pump", last: 1 });

  const devicesIn = (bodies) => bodies.join().match(/freezer|pump|fan|roof|lamp|test/g);
  await expect.poll(async () => (await stage.bodies()).join(), { timeout: 30_000 }).toContain("last");
  expect(devicesIn(await stage.bodies())).toEqual(["freezer", "pump", "fan", "pump"]);
  expect(devicesIn((await stage.reader.read(attic, stage.bot, 1)).map((each) => each.body))).toEqual(["roof"]);

  const { page, seen } = await openPage();
  await page.goto(`${bridge.url}/#token=${TOKEN}`);
  await page.getByLabel("Outcome").selectOption("held");
  await expect.poll(() => page.locator("#requests > li").count()).toBe(1);
  await page.locator("#requests").getByRole("link", { name: "Open" }).click();
  const held = page.locator("#request-messages > li", { hasText: "lamp" });
  await held.getByText("by routes[2]").waitFor();
  await held.getByText("Held for a digest until").waitFor();
  await page.locator("#request-summary").getByText(body.skipped[0]).waitFor();
  await page.getByRole("link", { name: "Try a template" }).click();
  await page.locator("#draft").getByText("by routes[0], routes[1]").waitFor();
  await page.locator("#draft").getByText("Held for a digest until").waitFor();
  expect(seen.complaints).toEqual([]);
});
