import { expect, test } from "vitest";
import { SECRET } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { startReplicas } from "../support/replicas.ts";
import { smallDisk } from "../support/small-disk.ts";

const server = { admin_token: "the-admin-token" };

async function seriesAt({ url }, query = "") {
  const headers = { authorization: `Bearer ${server.admin_token}` };
  return (await (await fetch(`${url}/admin/history?points=1&${query}`, { headers })).json()).series;
}

test("two replicas fill one series, and a kill costs neither a stored reading nor a message", async () => {
  const stage = await scene();
  const sources = { home: { kind: "measurement", min_interval: "1h" } };
  const { replicas, leader, other } = await startReplicas(stage, sources, { server });
  const values = Array.from({ length: 400 }, (_, index) => index + 1);
  await Promise.all(
    replicas.map(async (replica, parity) => {
      for (const t of values) if (t % 2 === parity) await replica.post("/measurement/home", { device: "shed", t });
    }),
  );
  const first = await leader();
  await until(async () => (await seriesAt(other(first)))[0]?.count === values.length);
  await first.post("/measurement/home", { device: "hall", t: 0 });
  await first.kill();
  const [shed] = await seriesAt(other(first), "device=shed");
  expect(shed).toMatchObject({ min: 1, max: 400, mean: expect.closeTo(200.5, 9), count: 400 });
  expect(await stage.bodies(2)).toEqual([expect.stringContaining("shed"), expect.stringContaining("hall")]);
});

test("a history that has filled the disk gives up its oldest readings, so that an alert still rings", async () => {
  const [stage, disk] = [await scene(), await smallDisk(8)];
  const home = { kind: "measurement", post: "alerts", alerts: [{ name: "Leak", quantity: "leak", is: true }] };
  const settings = { server: { ...server, keep_requests: false }, database: disk.database };
  const bridge = await startBridge(stage, { home, meters: { kind: "measurement", post: "alerts" } }, settings, {
    command: disk.command,
  });
  const start = Math.floor(Date.now() / 1000) - 24 * 3600;
  const fields = Array.from({ length: 20 }, (_, index) => `f${index}=1`).join();
  const isFull = () => bridge.process.output.includes("could not be stored in the history");
  for (let device = 0; device < 100 && !isFull(); device += 1) {
    const body = Array.from({ length: 1440 }, (_, minute) => `m,host=d${device} ${fields} ${start + 60 * minute}`);
    await fetch(`${bridge.url}/write?db=meters&precision=s&p=${SECRET}`, { method: "POST", body: body.join("\n") });
    await seriesAt(bridge, "source=meters&device=d0&quantity=f0");
  }
  expect(isFull()).toBe(true);

  disk.fill();
  const all = await until(async () => {
    const series = await seriesAt(bridge, "source=meters");
    return series.some(({ count }) => count < 1440) && series;
  });
  expect(new Set(all.map(({ points }) => points[0].last_at))).toEqual(new Set([(start + 60 * 1439) * 1000]));
  await until(async () => (await bridge.post("/measurement/home", { leak: true })).status < 300);
  await until(async () => (await stage.bodies()).some((body) => body.includes("Leak")));
});
