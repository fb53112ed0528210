import { copyFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  expectStored,
  generate,
  newDatabase,
  removeDatabase,
  type Server,
  type Setup,
  scratchFile,
  startCauseway,
  startFastify,
  startReplicas,
  stubRooms,
} from "./processes.ts";
import { atLeast, atMost, type Contestant, compare, compareWarm, type Side } from "./report.ts";
import type { Shape } from "./requests.ts";
import { startStub } from "./stub.ts";

type Work = Shape & { count: number; connections?: number };

const IDLE_MS = 5000;

/** Requests, or lines of batches, accepted per second while the homeserver is down. `check` gets their number at the end. */
export async function accepting(
  setup: Setup,
  work: Work,
  replicas = 1,
  check?: (accepted: number) => Promise<void>,
): Promise<Contestant> {
  const servers = await startReplicas(setup, replicas);
  const causes = work.lines ?? 1;
  let accepted = 0;
  return {
    async round() {
      const { perSecond } = await generate({ ...work, ports: servers.map(({ port }) => port) });
      accepted += work.count * causes;
      return [perSecond * causes];
    },
    async end() {
      await Promise.all(servers.map(({ stop }) => stop()));
      await expectStored(setup.database, accepted);
      await check?.(accepted);
      removeDatabase(setup.database);
    },
  };
}

export const oneSource = (kind: string, settings?: object): Setup => ({
  kind,
  settings,
  rooms: stubRooms(1),
  database: newDatabase(),
});

async function bare(work: Work): Promise<Contestant> {
  const { port, stop } = await startFastify({ checksSignatures: work.kind === "push" });
  return { round: async () => [(await generate({ ...work, ports: [port] })).perSecond], end: stop };
}

export async function readings(): Promise<void> {
  const work: Work = { kind: "reading", count: 20_000 };
  const row = { name: "Readings accepted per second; bare Fastify", target: atLeast(0.65) };
  await compareWarm([row], await accepting(oneSource("measurement"), work), await bare(work));
}

export async function pushes(): Promise<void> {
  const work: Work = { kind: "push", count: 6000 };
  const row = { name: "Signed pushes accepted per second; Fastify with the same check", target: atLeast(0.55) };
  await compareWarm([row], await accepting(oneSource("git"), work), await bare(work));
}

/** All three sides post the same words. */
export async function wording(): Promise<void> {
  const side = (settings?: object): Promise<Contestant> =>
    accepting(oneSource("message", settings), { kind: "event", count: 6000 });
  const script =
    "result = { version: 'v2', plain: 'Build ' + data.build + ' ' + data.state, html: 'Build <b>' + data.build + '</b> ' + data.state }";
  const ways = [
    ["template", 0.7, "Build **{{ data.build }}** {{ data.state }}"],
    ["transform", 0.25, scratchFile("build.js", script)],
  ] as const;
  for (const [way, ratio, value] of ways) {
    const row = { name: `Messages accepted per second through a ${way}; without`, target: atLeast(ratio) };
    await compareWarm([row], await side({ [way]: value }), await side());
  }
}

export async function batches(): Promise<void> {
  const side = (lines: number): Promise<Contestant> =>
    accepting(oneSource("measurement"), { kind: "batch", lines, count: 20_000 / lines, connections: 1 });
  await compareWarm([{ name: "Lines per second in batches of 5,000; of 500" }], await side(5000), await side(500));
}

async function withBacklog(waiting: number): Promise<Side> {
  const setup = oneSource("measurement");
  const filler = await startCauseway(setup);
  await generate({ kind: "batch", lines: 5000, count: waiting / 5000, connections: 2, ports: [filler.port] });
  await filler.stop();
  return async () => {
    const database = newDatabase();
    copyFileSync(setup.database, database);
    const stub = await startStub();
    const draining = await startCauseway({ ...setup, database, matrix: stub.matrix });
    const [warm, done] = [await stub.arrival(3000), await stub.arrival(12_000)];
    const drainRate = (1000 * 9000) / (done - warm);
    await draining.stop();
    stub.close();
    const server = await startCauseway({ ...setup, database });
    const load = { kind: "reading" as const, count: 15_000, ports: [server.port] };
    await generate(load);
    const figures = [(await generate(load)).perSecond, drainRate, server.residentMb()];
    await server.stop();
    await expectStored(database, waiting + 2 * load.count);
    removeDatabase(database);
    return figures;
  };
}

export async function backlog(): Promise<void> {
  const rows = ["accepted per second", "drained per second", "MB resident"].map((name) => ({
    name: `With 1,000,000 waiting, ${name}; with 100,000`,
    target: [0.8, 1.2] as [number, number],
  }));
  await compare(rows, await withBacklog(1_000_000), await withBacklog(100_000));
}

export async function idle(): Promise<void> {
  const stub = await startStub();
  const resting =
    (start: () => Promise<Server>): Side =>
    async () => {
      const server = await start();
      await sleep(IDLE_MS);
      const figures = [server.residentMb(), server.startMs];
      await server.stop();
      return figures;
    };
  const rows = [
    { name: "MB resident when idle and connected; bare Fastify", target: atMost(1.8) },
    { name: "Milliseconds from start to ready; bare Fastify", target: atMost(4) },
  ];
  await compare(
    rows,
    resting(() => startCauseway({ ...oneSource("measurement"), matrix: stub.matrix })),
    resting(startFastify),
  );
  stub.close();
}
