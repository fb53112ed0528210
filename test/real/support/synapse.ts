import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { until } from "../../support/until.ts";
import { freePort, stopProcess } from "./ports.ts";
import { pythonWith } from "./python.ts";

const LIFTED = { per_second: 100_000, burst_count: 100_000 };

/** `settings` go over the defaults, in which every rate limit is lifted. */
export async function startSynapse(settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), "causeway-synapse-"));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const config = {
    server_name: "localhost",
    public_baseurl: url,
    listeners: [{ port, type: "http", bind_addresses: ["127.0.0.1"], resources: [{ names: ["client"] }] }],
    database: { name: "sqlite3", args: { database: join(folder, "synapse.db") } },
    media_store_path: join(folder, "media"),
    log_config: join(folder, "log.yaml"),
    signing_key: `ed25519 a_test ${randomBytes(32).toString("base64").replace("=", "")}`,
    macaroon_secret_key: randomBytes(16).toString("hex"),
    report_stats: false,
    trusted_key_servers: [],
    federation_domain_whitelist: [],
    enable_registration: true,
    enable_registration_without_verification: true,
    bcrypt_rounds: 4,
    rc_message: LIFTED,
    rc_registration: LIFTED,
    rc_room_creation: LIFTED,
    rc_joins_per_room: LIFTED,
    rc_login: { address: LIFTED, account: LIFTED, failed_attempts: LIFTED },
    rc_joins: { local: LIFTED },
    rc_invites: { per_room: LIFTED, per_user: LIFTED, per_issuer: LIFTED },
    ...settings,
  };
  writeFileSync(join(folder, "synapse.yaml"), JSON.stringify(config));
  writeFileSync(
    config.log_config,
    JSON.stringify({
      version: 1,
      handlers: { out: { class: "logging.StreamHandler" } },
      root: { level: "ERROR", handlers: ["out"] },
    }),
  );
  let child: ChildProcess;
  const start = async () => {
    let output = "";
    child = spawn(pythonWith(), ["-m", "synapse.app.homeserver", "-c", "synapse.yaml"], {
      cwd: folder,
      // Modules that `settings` name are found beside this file.
      env: { ...process.env, PYTHONPATH: resolve("test/real/support"), PYTHONDONTWRITEBYTECODE: "1" },
      stdio: ["ignore", "ignore", "pipe"],
    });
    child.stderr?.on("data", (chunk) => {
      output = (output + chunk).slice(-4000);
    });
    await until(() => {
      if (child.exitCode !== null) throw new Error(`Synapse did not start:\n${output}`);
      return fetch(`${url}/_matrix/client/versions`).then(
        ({ ok }) => ok,
        () => false,
      );
    }, 120_000);
  };
  await start();
  return {
    url,
    async crashAndRestart() {
      await stopProcess(child);
      await start();
    },
    async stop() {
      await stopProcess(child);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
