import { expect, test } from "vitest";
import { scene, startBridge } from "../support/bridge.ts";
import { openPage } from "../support/browser.ts";

const TOKEN = "the-admin-token";

test("an alert is acknowledged, snoozed and resolved, and messages for a corrected room are moved", async () => {
  const stage = await scene();
  const typo = `#typo:${stage.reader.id.split(":")[1]}`;
  const sources = (rooms) => ({ ops: { kind: "message" }, notes: { kind: "message", rooms } });
  const bridge = await startBridge(stage, sources([typo]), { server: { admin_token: TOKEN } });
  await bridge.post("/message/notes", "It waited.");
  const alerts = [{ status: "firing", labels: { alertname: "DiskFull" }, annotations: { summary: "<b>95%</b> used" } }];
  await bridge.post("/message/ops", { version: "4", groupKey: "disk", status: "firing", alerts });
  const { page, seen } = await openPage();
  await page.goto(`${bridge.url}/#token=${TOKEN}`);

  const card = page.locator("#conditions li", { hasText: "DiskFull" });
  await card.getByText("<b>95%</b> used").waitFor();
  await card.getByRole("button", { name: "Acknowledge" }).click();
  await card.getByText("Acknowledged by an admin.").waitFor();
  await card.getByRole("button", { name: "Snooze 1 h" }).click();
  await card.getByText("Snoozed by an admin until").waitFor();
  const closed = page.locator("#conditions li", { hasText: `Room blocked · ${typo}` });
  await closed.waitFor({ timeout: 30_000 });
  expect(await page.locator("#troubles").textContent()).toBe("");

  bridge.configure(sources([stage.room]));
  bridge.process.child.kill("SIGHUP");
  await page.getByText(`1 message waits for ${typo}`).waitFor();
  await card.getByRole("button", { name: "Resolve" }).click();
  await card.waitFor({ state: "detached" });
  await page.getByRole("button", { name: `Move to ${stage.room}` }).click();
  await closed.waitFor({ state: "detached" });
  expect(await stage.bodies(5)).toEqual([
    expect.stringContaining("🔥 DiskFull"),
    expect.stringContaining("acknowledged by an admin"),
    expect.stringContaining("snoozed for 60 min"),
    expect.stringContaining("Marked as resolved by an admin."),
    "It waited.",
  ]);
  expect(seen.complaints).toEqual([]);
});
