import { expect, test } from "vitest";
import { openStore } from "../../../src/store/store.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

test("check names broken sources, and the console mends one and removes another", async () => {
  const stage = await scene();
  const bridge = await startBridge(stage, {}, { server: { admin_token: "the-admin-token" } }, { start: false });
  const store = await openStore(`${bridge.folder}/data/causeway.db`);
  await store.write(async (transaction) => {
    const settings = { kind: "message", rooms: [stage.room], colour: "red", bundle: "perhaps", follow_ups: "shout" };
    await transaction.entries("sources").set("ops", { settings, secret: "its-secret" });
    await transaction.entries("sources").set("loft", { settings: { kind: "pigeon" } });
  });
  await store.close();
  expect(await bridge.cli(["check"])).toEqual({
    code: 1,
    output: expect.stringMatching(/✗ Source ops: .* is broken: .*colour/),
  });

  await bridge.start();
  const { page, seen } = await openPage();
  await page.goto(`${bridge.url}/#token=the-admin-token`);
  const [ops, loft] = ["ops", "loft"].map((name) =>
    page.locator("#sources li", { has: page.getByRole("heading", { name }) }),
  );
  expect(await ops.locator(".error").textContent()).toContain("colour");
  await ops.getByText("Manage").click();
  await ops.getByRole("button", { name: "Edit" }).click();
  await page.getByLabel("colour").fill("");
  await page.getByRole("button", { name: "Save" }).click();
  await ops.getByText("broken").waitFor({ state: "detached" });
  await loft.getByText("Manage").click();
  await loft.getByRole("button", { name: "Remove" }).click();
  await loft.waitFor({ state: "detached" });

  await bridge.post("/message/ops", "mended", { authorization: "Bearer its-secret" });
  expect([await stage.bodies(1), seen.complaints]).toEqual([["mended"], []]);
});
