import { type ChildProcess, execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { request } from "undici";
import { isPostgresUrl } from "../src/store/driver.ts";
import { openStore } from "../src/store/store.ts";
import { freePort, stopProcess } from "../test/real/support/ports.ts";
import type { Load } from "./generator.ts";
import { SECRET } from "./requests.ts";
import type { Flood } from "./stranger.ts";

const PATIENCE_MS = 300_000;
const script = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const children = new Set<ChildProcess>();

const SCRATCH = mkdtempSync(join(tmpdir(), "causeway-bench-"));
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(SCRATCH, { recursive: true, force: true });
});

export interface Server {
  port: number;
  startMs: number;
  residentMb(): number;
  peakResidentMb(): number;
  /** Of all its threads, since its start. */
  cpuMs(): number;
  stop(): Promise<unknown>;
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

export async function startServer(
  command: string,
  args: (port: number) => string[],
  { hasReadyz = true } = {},
): Promise<Server> {
  const port = await freePort();
  const words = args(port);
  const startedAt = performance.now();
  const child = spawn(command, words, { stdio: ["ignore", "pipe", "inherit"] });
  children.add(child);
  child.stdout.resume();
  while (!(await isListening(port))) {
    if (child.exitCode !== null || performance.now() - startedAt > PATIENCE_MS)
      throw new Error(`${words.join(" ")} did not start.`);
    await sleep(5);
  }
  if (hasReadyz && !(await fetch(`http://127.0.0.1:${port}/readyz`)).ok) throw new Error("The server is not ready.");
  const statusMb = (field: RegExp): number =>
    Number(field.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) / 1024;
  return {
    port,
    startMs: performance.now() - startedAt,
    residentMb: () => statusMb(/VmRSS:\s*(\d+)/),
    peakResidentMb: () => statusMb(/VmHWM:\s*(\d+)/),
    cpuMs: () =>
      readdirSync(`/proc/${child.pid}/task`)
        .map((task) => Number.parseInt(readFileSync(`/proc/${child.pid}/task/${task}/schedstat`, "utf8"), 10) / 1e6)
        .reduce((sum, ms) => sum + ms),
    stop: () => stopProcess(child, "SIGTERM").then(() => children.delete(child)),
  };
}

export function startFastify({ checksSignatures = false } = {}): Promise<Server> {
  return startServer(process.execPath, (port) => [
    script("bare-fastify.js"),
    String(port),
    ...(checksSignatures ? [SECRET] : []),
  ]);
}

export function scratchFile(name: string, content: string): string {
  const file = join(SCRATCH, name);
  writeFileSync(file, content);
  return file;
}

export function newDatabase(): string {
  return join(mkdtempSync(join(SCRATCH, "db-")), "causeway.db");
}

/** Builds another commit of this repository with the dependencies that are installed here, and gives its folder. */
export function buildCommit(commit: string): string {
  const root = mkdtempSync(join(SCRATCH, "commit-"));
  execFileSync("tar", ["-x", "-C", root], { input: execFileSync("git", ["archive", commit], { maxBuffer: Infinity }) });
  symlinkSync(resolve("node_modules"), join(root, "node_modules"));
  execFileSync("npm", ["run", "build"], { cwd: root });
  return root;
}

export function removeDatabase(database: string): void {
  if (!isPostgresUrl(database)) rmSync(join(database, ".."), { recursive: true });
}

export interface Setup {
  kind?: string;
  /** One source of that kind for each, named s0, s1, … */
  rooms?: string[];
  /** More settings for each of them. */
  settings?: object;
  /** Sources beside those. */
  sources?: object;
  nodeFlags?: string[];
  /** The folder of another version, which `buildCommit` gives. */
  root?: string;
  database: string;
  /** Without it, the homeserver is down. */
  matrix?: { homeserver: string; access_token: string };
}

export const stubRooms = (count: number): string[] => Array.from({ length: count }, (_, index) => `!room${index}:stub`);

/** The built command with its defaults, and with the console and metrics on, as `causeway init` leaves it. */
export async function startCauseway({
  kind,
  rooms = [],
  database,
  matrix,
  settings,
  sources: others,
  nodeFlags = [],
  root = ".",
}: Setup): Promise<Server> {
  const down = { homeserver: `http://127.0.0.1:${await freePort()}`, access_token: "token" };
  const sources = Object.fromEntries(
    rooms.map((room, index) => [`s${index}`, { kind, secret: SECRET, rooms: [room], ...settings }]),
  );
  return startServer(process.execPath, (port) => {
    const file = scratchFile(
      `${port}.yaml`,
      JSON.stringify({
        server: { port, admin_token: "admin" },
        database,
        matrix: matrix ?? down,
        sources: { ...sources, ...others },
        limits: { waiting: 2_000_000 },
      }),
    );
    return [...nodeFlags, join(root, "dist/src/cli/main.js"), "serve", "--config", file];
  });
}

export function startReplicas(setup: Setup, count: number): Promise<Server[]> {
  return Promise.all(Array.from({ length: count }, () => startCauseway(setup)));
}

let requestsMade = 0;

/** Runs the load generator, which fails on any answer but success. */
export async function generate(
  load: Omit<Load, "first" | "connections"> & { connections?: number },
): Promise<{ startedAt: number; perSecond: number }> {
  const whole = { connections: 64, first: requestsMade, ...load };
  requestsMade += load.count;
  const { stdout } = await promisify(execFile)(process.execPath, [script("generator.js"), JSON.stringify(whole)], {
    timeout: PATIENCE_MS,
  });
  const { startedAt, endedAt } = JSON.parse(stdout) as { startedAt: number; endedAt: number };
  return { startedAt, perSecond: (1000 * load.count) / (endedAt - startedAt) };
}

/** Runs a stranger's flood of small requests, which ends by itself. */
export async function flood(shape: Flood): Promise<void> {
  await promisify(execFile)(process.execPath, [script("stranger.js"), JSON.stringify(shape)], { timeout: PATIENCE_MS });
}

/** One request, which must be accepted. */
export async function post({ port }: Server, path: string, body: string | Buffer, headers = {}): Promise<void> {
  const answer = await request(`http://127.0.0.1:${port}${path}`, {
    method: "POST",
    headers: { authorization: `Bearer ${SECRET}`, ...headers },
    body,
  });
  const text = await answer.body.text();
  if (answer.statusCode !== 202) throw new Error(text);
}

export function expectCount(what: string, actual: number | undefined, expected: number): void {
  if (actual !== expected) throw new Error(`Expected ${expected} ${what}, and found ${actual}.`);
}

export async function expectStored(database: string, expected: number): Promise<void> {
  const store = await openStore(database);
  const [row] = await store.driver.all<{ count: number }>("SELECT COUNT(*) AS count FROM messages");
  await store.close();
  expectCount("stored messages", row?.count, expected);
}
