import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, copyFileSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { freePort } from "./ports.ts";
import { unique } from "./users.ts";

const DEBIAN = "/usr/lib/postgresql";
export const POSTGRES_BIN = existsSync(DEBIAN)
  ? join(DEBIAN, String(Math.max(...readdirSync(DEBIAN).map(Number))), "bin")
  : "";

export async function query(url: string, statement: string) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(statement)).rows;
  } finally {
    await client.end();
  }
}

/** The URL of an empty schema of its own. */
export async function newSchema(url: string) {
  const schema = unique("test");
  await query(url, `CREATE SCHEMA ${schema}`);
  return `${url}?options=-csearch_path%3D${schema}`;
}

/** With the paths of a key and a certificate, it also takes TLS. */
export async function startPostgres(tls?: { key: string; certificate: string }) {
  const folder = mkdtempSync(join(tmpdir(), "causeway-postgres-"));
  // PostgreSQL refuses to run as root.
  const id = (flag: string) => Number(execFileSync("id", [flag, "postgres"]));
  const user = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(POSTGRES_BIN, program), ["-D", join(folder, "data"), ...args], {
      ...user,
      cwd: folder,
      stdio: ["ignore", "ignore", "pipe"],
    });
  const port = await freePort();
  const control = (...args: string[]) =>
    run(
      "pg_ctl",
      "-w",
      "-l",
      join(folder, "log"),
      "-o",
      `-p ${port} -h 127.0.0.1 -k ${folder} ${tls ? "-l" : ""}`,
      ...args,
    );
  run("initdb", "--auth=trust", "--username=causeway", "--encoding=UTF8", "--locale=C", "--no-sync");
  for (const [name, from] of Object.entries(tls ? { "server.key": tls.key, "server.crt": tls.certificate } : {})) {
    const copy = join(folder, "data", name);
    copyFileSync(from, copy);
    chmodSync(copy, 0o600);
    if (user.uid) chownSync(copy, user.uid, user.gid);
  }
  control("start");
  return {
    url: `postgres://causeway@127.0.0.1:${port}/postgres`,
    crashAndRestart: () => control("-m", "immediate", "restart"),
    stop() {
      control("-m", "immediate", "stop");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
