import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { SECRET } from "../../support/constants.ts";
import { execute, launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { freePort } from "./ports.ts";

/**
 * Debian's Alertmanager, on loopback and without a cluster. It posts to `webhook`, and repeats itself every second.
 * `route` and `hook` add to the settings of its one route and its one webhook. Give `port` to know its URL beforehand.
 */
export async function startAlertmanager(webhook?, { route = {}, hook = {}, port = undefined } = {}) {
  const [folder, address] = [scratchFolder(), `127.0.0.1:${port ?? (await freePort())}`];
  const url = `http://${address}`;
  const timing = { group_wait: "0s", group_interval: "1s", repeat_interval: "1s" };
  const hooks = webhook ? [{ url: webhook, http_config: { authorization: { credentials: SECRET } }, ...hook }] : [];
  const config = {
    route: { receiver: "room", group_by: ["alertname"], ...timing, ...route },
    receivers: [{ name: "room", webhook_configs: hooks }],
  };
  writeFileSync(join(folder, "config.yml"), JSON.stringify(config));
  const running = launch("prometheus-alertmanager", [
    `--config.file=${folder}/config.yml`,
    `--storage.path=${folder}`,
    `--web.listen-address=${address}`,
    `--web.external-url=${url}`,
    "--cluster.listen-address=",
  ]);
  await Promise.race([
    until(() => running.output.includes("Listening")),
    running.exited.then(() => Promise.reject(new Error(running.output))),
  ]);
  return {
    url,
    process: running,
    /** Posts alerts as Prometheus does. */
    async report(...alerts) {
      const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(alerts) };
      expect((await fetch(`${url}/api/v2/alerts`, request)).status).toBe(200);
    },
    /** What `amtool` prints as JSON, as in `amtool("silence", "query")`. */
    async amtool(...words) {
      const flags = [`--alertmanager.url=${url}`, "--output=json", "--no-version-check"];
      const { code, output } = await execute("amtool", [...flags, ...words]);
      expect(code, output).toBe(0);
      return JSON.parse(output);
    },
  };
}
