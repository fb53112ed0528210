import { copyFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  expectStored,
  generate,
  newDatabase,
  removeDatabase,
  type Server,
  startCauseway,
  startFastify,
  stubRooms,
} from "./processes.ts";
import { atLeast, atMost, compare, type Side } from "./report.ts";
import type { Shape } from "./requests.ts";
import { startStub } from "./stub.ts";

type Work = Shape & { count: number; connections?: number };

const IDLE_MS = 5000;

/** Requests per second, after a warm-up of a third as many. */
export async function acceptRate(servers: Server[], work: Work): Promise<number> {
  const ports = servers.map(({ port }) => port);
  await generate({ ...work, ports, count: work.count / 3 });
  return (await generate({ ...work, ports })).perSecond;
}

export const withWarmUp = (count: number): number => count + count / 3;

function accepting(kind: string, work: Work): Side {
  return async () => {
    const database = newDatabase();
    const server = await startCauseway({ kind, rooms: stubRooms(1), database });
    const rate = await acceptRate([server], work);
    await server.stop();
    await expectStored(database, withWarmUp(work.count) * (work.lines ?? 1));
    removeDatabase(database);
    return [rate * (work.lines ?? 1)];
  };
}

function bare(work: Work): Side {
  return async () => {
    const server = await startFastify({ checksSignatures: work.kind === "push" });
    return [await acceptRate([server], work).finally(server.stop)];
  };
}

export function readings(): Promise<void> {
  const work: Work = { kind: "reading", count: 45_000 };
  return compare(
    [{ name: "Readings accepted per second; bare Fastify", target: atLeast(0.5) }],
    accepting("measurement", work),
    bare(work),
  );
}

export function pushes(): Promise<void> {
  const work: Work = { kind: "push", count: 9000 };
  return compare(
    [{ name: "Signed pushes accepted per second; Fastify with the same check", target: atLeast(0.4) }],
    accepting("git", work),
    bare(work),
  );
}

export function batches(): Promise<void> {
  const side = (lines: number): Side =>
    accepting("measurement", { kind: "batch", lines, count: 30_000 / lines, connections: 1 });
  return compare([{ name: "Lines per second in batches of 5,000; of 500" }], side(5000), side(500));
}

async function withBacklog(waiting: number): Promise<Side> {
  const setup = { kind: "measurement", rooms: stubRooms(1), database: newDatabase() };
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
    const figures = [await acceptRate([server], { kind: "reading", count: 15_000 }), drainRate, server.residentMb()];
    await server.stop();
    await expectStored(database, waiting + withWarmUp(15_000));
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
    { name: "MB resident when idle and connected; bare Fastify", target: atMost(2) },
    { name: "Milliseconds from start to ready; bare Fastify", target: atMost(4) },
  ];
  await compare(
    rows,
    resting(() =>
      startCauseway({ kind: "measurement", rooms: stubRooms(1), database: newDatabase(), matrix: stub.matrix }),
    ),
    resting(startFastify),
  );
  stub.close();
}
