import { expect, test } from "vitest";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

test("the console's form shows the defaults, and stores only what differs from them", async () => {
  const stage = await scene();
  const defaults = { bundle: false, follow_ups: "card", urgent_first: true, digest: "0 9 * * *", notify: "room" };
  const bridge = await startBridge(stage, {}, { server: { admin_token: "the-admin-token" }, defaults });
  const { page, seen } = await openPage();
  await page.goto(`${bridge.url}/#token=the-admin-token`);
  const field = (name) => page.locator(`#setting-${name}`);
  await page.locator("#add").click();
  expect([
    await field("bundle").isChecked(),
    await field("follow_ups").inputValue(),
    await field("digest").getAttribute("placeholder"),
  ]).toEqual([false, "card", "0 9 * * *"]);

  await field("name").fill("ops");
  await field("rooms").fill(stage.room);
  await field("urgent_first").uncheck();
  await field("notify").fill("off");
  await page.getByRole("button", { name: "Add", exact: true }).click();
  await field("name").waitFor({ state: "detached" });
  const answer = await fetch(`${bridge.url}/admin/sources/ops`, {
    headers: { authorization: "Bearer the-admin-token" },
  });
  expect([(await answer.json()).settings, seen.complaints]).toEqual([
    { kind: "message", rooms: [stage.room], urgent_first: false, notify: "off" },
    [],
  ]);
});
