import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { migrate } from "../../../src/store/migrations.ts";
import { openDriver, openStore } from "../../../src/store/store.ts";
import { SECRET } from "../../support/constants.ts";
import { launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { freePort } from "../support/ports.ts";
import { newSchema, query, startPostgres } from "../support/postgres.ts";
import { unique } from "../support/users.ts";

const NOTES = { notes: { kind: "message" } };
const withPort = (url, port) => Object.assign(new URL(url), { port }).href;
const readiness = async ({ url }) => (await fetch(`${url}/readyz`)).json();

async function newDatabase(options = "") {
  const name = unique("test");
  await query(inject("postgres"), `CREATE DATABASE ${name} TEMPLATE template0 ${options}`);
  return Object.assign(new URL(inject("postgres")), { pathname: name }).href;
}

/** A link to PostgreSQL that goes silent, without closing, half-way through the first large write. */
async function fragileLink(url) {
  const link = { url: "", isCut: false };
  const sockets = [];
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, upstream]) sockets.push(socket.on("error", () => {}));
    upstream.on("data", (bytes) => link.isCut || client.write(bytes));
    client.on("data", (bytes) => {
      if (link.isCut) return;
      link.isCut = bytes.length > 20_000;
      upstream.write(link.isCut ? bytes.subarray(0, 10_000) : bytes);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  link.url = withPort(url, server.address().port);
  return link;
}

async function throughPgBouncer(url, mode) {
  const [folder, port] = [scratchFolder(), await freePort()];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "users"), '"causeway" ""\n');
  writeFileSync(
    join(folder, "pgbouncer.ini"),
    `[databases]\n* = host=127.0.0.1 port=${new URL(url).port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}
unix_socket_dir =\nauth_type = trust\nauth_file = ${join(folder, "users")}\npool_mode = ${mode}\n`,
  );
  // PgBouncer refuses to run as root.
  const user = process.getuid() === 0 ? ["--user", "postgres"] : [];
  const pooler = launch("/usr/sbin/pgbouncer", [...user, join(folder, "pgbouncer.ini")]);
  await until(() => pooler.output.includes("process up"));
  return withPort(url, port);
}

test("when a replica's link goes silent in the middle of a file, the other replica goes on", async () => {
  const stage = await scene();
  const database = await newSchema(inject("postgres"));
  const link = await fragileLink(database);
  const cut = await startBridge(stage, NOTES, { database: link.url });
  await cut.post("/message/notes?wait=true", "before");
  const healthy = await startBridge(stage, NOTES, { database });
  const file = { method: "POST", body: Buffer.alloc(200_000, 1) };
  fetch(`${cut.url}/message/notes/${SECRET}?filename=lost`, file).catch(() => {});
  const stuck = "SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'INSERT INTO files%'";
  await until(async () => (await query(database, stuck)).length > 0);
  const ofCut = readiness(cut);
  expect((await healthy.post("/message/notes", "after")).status).toBe(202);
  expect(await stage.bodies(2)).toEqual(["before", "after"]);
  expect(await ofCut).toMatchObject({ storage: "unwritable", reason: "The database doesn't answer." });
});

test("replicas work through PgBouncer in session mode, and one takes over from the other", async () => {
  const stage = await scene();
  const database = await throughPgBouncer(await newDatabase(), "session");
  const first = await startBridge(stage, NOTES, { database });
  await first.post("/message/notes?wait=true", "one");
  const second = await startBridge(stage, NOTES, { database });
  await second.post("/message/notes?wait=true", "two");
  expect((await readiness(second)).matrix).toBe("standby");
  await first.kill();
  await second.post("/message/notes", "three");
  expect(await stage.bodies(3)).toEqual(["one", "two", "three"]);
});

test("PgBouncer in transaction mode is refused at the start", async () => {
  const database = await throughPgBouncer(await newDatabase(), "transaction");
  await expect(openStore(database)).rejects.toThrow("Set the pooler to session mode");
});

test("a private certificate is refused with the two ways to connect, and both work", async () => {
  const folder = scratchFolder();
  const [key, certificate] = [join(folder, "key"), join(folder, "certificate")];
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=db -addext subjectAltName=DNS:localhost".split(" ");
  execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], { stdio: "ignore" });
  const postgres = await startPostgres({ key, certificate });
  onTestFinished(postgres.stop);
  const url = postgres.url.replace("127.0.0.1", "localhost");
  await expect(openStore(`${url}?sslmode=require`)).rejects.toThrow(
    /self-signed certificate.*sslmode=verify-full&sslrootcert=FILE.*sslmode=require&uselibpqcompat=true/,
  );
  const stage = await scene();
  const ways = [`sslmode=verify-full&sslrootcert=${certificate}`, "sslmode=require&uselibpqcompat=true"];
  for (const way of ways) {
    const bridge = await startBridge(stage, NOTES, { database: `${url}?${way}` });
    expect((await bridge.post("/message/notes?wait=true", "over TLS")).body.event_ids).toHaveLength(1);
    expect((await query(url, "SELECT 1 FROM pg_stat_ssl WHERE ssl")).length).toBeGreaterThan(0);
    await bridge.stop();
  }
});

test("a LATIN1 database is refused at the start, and its data can be copied out", async () => {
  const database = await newDatabase("ENCODING 'LATIN1'");
  const driver = await openDriver(database, { toCopyFrom: true });
  await migrate(driver);
  await driver.run("INSERT INTO entries (namespace, key, value) VALUES ('n', 'k', ?)", ['"café"']);
  await driver.close();
  const bridge = await startBridge(await scene(), NOTES, { database }, { start: false });
  expect(await bridge.cli(["serve"])).toEqual({ code: 1, output: expect.stringContaining("Its encoding is LATIN1") });
  const target = await newDatabase();
  expect((await bridge.cli(["copy-database", "--to", target])).code).toBe(0);
  expect(await query(target, "SELECT value FROM entries")).toEqual([{ value: '"café"' }]);
});

test("senders and /readyz hear that a database is read-only, or gone", async () => {
  const database = await newDatabase();
  const name = new URL(database).pathname.slice(1);
  const bridge = await startBridge(await scene(), NOTES, { database });
  for (const [change, reason] of [
    [`ALTER DATABASE ${name} SET default_transaction_read_only = on`, "The database is read-only."],
    [`DROP DATABASE ${name} WITH (FORCE)`, "The database reports an error, which is in Causeway's log."],
  ]) {
    await query(inject("postgres"), change);
    await query(inject("postgres"), `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}'`);
    await until(async () => (await readiness(bridge)).reason === reason);
    expect((await bridge.post("/message/notes", "text")).body.message).toBe(`${reason} Send again later.`);
  }
  await bridge.logged(`${name}\\" does not exist`);
});
