import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { until } from "../../support/until.ts";
import { installedOnce } from "./cache.ts";
import { freePort, stopProcess } from "./ports.ts";

// The last release under the Apache licence.
const VERSION = "v0.13.8";
const PROGRAMS = ["dendrite", "generate-keys"].map((name) => `github.com/matrix-org/dendrite/cmd/${name}@${VERSION}`);
const PARTS = ["federation_api", "key_server", "media_api", "mscs", "relay_api", "room_server", "sync_api"];

/** The folder of the programs. */
export function installDendrite() {
  const build = (folder) => {
    // Its SQLite is a C library.
    const env = { ...process.env, GOBIN: join(folder, "bin"), CGO_ENABLED: "1" };
    try {
      execFileSync("go", ["install", ...PROGRAMS], { cwd: tmpdir(), env, stdio: "inherit" });
    } catch (error) {
      if (error.code !== "ENOENT") throw error;
      throw new Error("The tests build Dendrite, which needs Go 1.21 or later on the PATH, and a C compiler.");
    }
  };
  return dirname(installedOnce(`dendrite-${VERSION}`, "dendrite", build));
}

export async function startDendrite() {
  const programs = installDendrite();
  const folder = mkdtempSync(join(tmpdir(), "causeway-dendrite-"));
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  const database = (name) => ({ connection_string: `file:${name}.db` });
  const config = {
    version: 2,
    global: {
      server_name: "localhost",
      private_key: "key.pem",
      disable_federation: true,
      report_stats: { enabled: false },
      jetstream: { storage_path: "jetstream" },
    },
    client_api: { registration_disabled: false, rate_limiting: { enabled: false } },
    user_api: { account_database: database("user_api"), bcrypt_cost: 4 },
    logging: [{ type: "std", level: "error" }],
    ...Object.fromEntries(PARTS.map((part) => [part, { database: database(part) }])),
  };
  config.media_api.base_path = "media";
  writeFileSync(join(folder, "dendrite.yaml"), JSON.stringify(config));
  execFileSync(join(programs, "generate-keys"), ["--private-key", "key.pem"], { cwd: folder });
  let child: ChildProcess;
  const start = async () => {
    let output = "";
    child = spawn(
      join(programs, "dendrite"),
      ["--config", "dendrite.yaml", "--http-bind-address", address, "--really-enable-open-registration"],
      { cwd: folder, stdio: ["ignore", "pipe", "pipe"] },
    );
    for (const stream of [child.stdout, child.stderr])
      stream?.on("data", (chunk) => {
        output = (output + chunk).slice(-4000);
      });
    await until(async () => {
      if (child.exitCode !== null) throw new Error(`Dendrite did not start:\n${output}`);
      return (await fetch(`${url}/_matrix/client/versions`).catch(() => undefined))?.ok;
    }, 60_000);
  };
  await start();
  return {
    url,
    /** Until the returned function is called, a file stands where Dendrite needs its folder of media. */
    blockUploads() {
      const media = join(folder, config.media_api.base_path);
      rmSync(media, { recursive: true, force: true });
      writeFileSync(media, "");
      return () => rmSync(media);
    },
    async restart(signal: NodeJS.Signals = "SIGTERM") {
      await stopProcess(child, signal);
      await start();
    },
    async stop() {
      await stopProcess(child);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
