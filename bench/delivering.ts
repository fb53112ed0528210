import { newSchema, startPostgres } from "../test/real/support/postgres.ts";
import { pythonWith } from "../test/real/support/python.ts";
import { accepting } from "./accepting.ts";
import { expectCount, generate, newDatabase, type Server, startReplicas, startServer, stubRooms } from "./processes.ts";
import { atLeast, type Contestant, compareWarm } from "./report.ts";
import { type RequestKind, SECRET } from "./requests.ts";
import { type Stub, startStub } from "./stub.ts";

type Work = { kind: RequestKind; sources: number; count: number };

/** Messages per second, from the first request to the last arrival at the stub. */
export async function delivering(work: Work, start: (stub: Stub) => Promise<Server[]>): Promise<Contestant> {
  const stub = await startStub();
  const servers = await start(stub);
  let sent = 0;
  return {
    async round() {
      const { startedAt } = await generate({ ...work, ports: servers.map(({ port }) => port) });
      sent += work.count;
      return [(1000 * work.count) / ((await stub.arrival(sent)) - startedAt)];
    },
    async end() {
      await Promise.all(servers.map(({ stop }) => stop()));
      stub.close();
      expectCount("messages at the homeserver", stub.arrived(), sent);
    },
  };
}

/** Each source has one of `rooms`, which may repeat. */
function causeway(rooms: string[], count: number, database = newDatabase(), replicas = 1): Promise<Contestant> {
  return delivering({ kind: "message", sources: rooms.length, count }, ({ matrix }) =>
    startReplicas({ kind: "message", rooms, database, matrix }, replicas),
  );
}

export async function delivery(): Promise<void> {
  const python = pythonWith("bench/requirements.txt");
  const count = 3000;
  const peer = await delivering({ kind: "webhook", sources: 8, count }, async ({ matrix }) => {
    const args = (port: number): string[] =>
      `-m matrix_webhook -H 127.0.0.1 -P ${port} -u ${matrix.homeserver} -i @bot:stub -t token -k ${SECRET}`.split(" ");
    return [await startServer(python, args, { hasReadyz: false })];
  });
  const row = { name: "Messages delivered per second to a stub, 8 rooms; matrix-webhook", target: atLeast(3) };
  await compareWarm([row], await causeway(stubRooms(8), count), peer, 5);
}

export async function sources(): Promise<void> {
  const inOneRoom = (count: number): string[] => stubRooms(1).flatMap((room) => Array<string>(count).fill(room));
  const cases: [name: string, many: string[], few: string[]][] = [
    ["1,000 sources and rooms; with 100", stubRooms(1000), stubRooms(100)],
    ["1,000 sources in one room; with 100", inOneRoom(1000), inOneRoom(100)],
  ];
  for (const [name, many, few] of cases) {
    const row = { name: `Delivered per second with ${name}`, target: atLeast(0.85) };
    await compareWarm([row], await causeway(many, 6000), await causeway(few, 6000), 5);
  }
}

export async function replicas(): Promise<void> {
  const postgres = await startPostgres();
  const rooms = stubRooms(8);
  const sides = {
    accepted: (database: string, count: number) =>
      accepting({ kind: "measurement", rooms, database }, { kind: "reading", sources: 8, count: 4000 }, count),
    delivered: (database: string, count: number) => causeway(rooms, 3000, database, count),
  };
  try {
    for (const [name, side] of Object.entries(sides)) {
      const row = { name: `On PostgreSQL, ${name} per second with two replicas; with one` };
      const [two, one] = [await side(await newSchema(postgres.url), 2), await side(await newSchema(postgres.url), 1)];
      await compareWarm([row], two, one, 5);
    }
  } finally {
    await postgres.stop();
  }
}
