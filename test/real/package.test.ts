import { expect, test } from "vitest";
import { TOKEN } from "../support/admin.ts";
import { scene, startBridge } from "./support/bridge.ts";
import { installElsewhere, succeed } from "./support/install.ts";

test.each([
  ["a packed tarball", undefined],
  ["the git repository", `git+file://${process.cwd()}`],
])("installed from %s, it runs the demo, serves and draws", { timeout: 600_000 }, async (_name, specifier) => {
  const { bin, folder } = await installElsewhere(specifier);
  expect(await succeed(bin, ["demo", "--once"], folder)).toContain("All seven kinds of cause arrived.");
  const stage = await scene();
  const sources = { notes: { kind: "message" }, home: { kind: "measurement", post: "alerts" } };
  const bridge = await startBridge(stage, sources, { server: { admin_token: TOKEN } }, { command: [bin] });
  await bridge.post("/message/notes", { text: "installed" });
  expect(await stage.bodies(1)).toEqual(["installed"]);
  await bridge.post("/measurement/home", { temperature: 21 });
  const chart = await fetch(`${bridge.url}/admin/history?source=home&format=png`, {
    headers: { authorization: `Bearer ${TOKEN}` },
  });
  expect([chart.status, chart.headers.get("content-type")]).toEqual([200, "image/png"]);
});
