import { newSchema, startPostgres } from "../test/real/support/postgres.ts";
import { pythonWith } from "../test/real/support/python.ts";
import { acceptRate, withWarmUp } from "./accepting.ts";
import {
  expectCount,
  expectStored,
  generate,
  newDatabase,
  type Server,
  startCauseway,
  startServer,
  stubRooms,
} from "./processes.ts";
import { atLeast, compare, type Side } from "./report.ts";
import { type RequestKind, SECRET } from "./requests.ts";
import { type Stub, startStub } from "./stub.ts";

const WARM_UP = 2000;
const MESSAGES = 4000;

/** Messages per second, from the first request to the last arrival at the stub. */
function delivering(kind: RequestKind, sources: number, start: (stub: Stub) => Promise<Server[]>): Side {
  return async () => {
    const stub = await startStub();
    const servers = await start(stub);
    const load = { kind, sources, ports: servers.map(({ port }) => port) };
    await generate({ ...load, count: WARM_UP });
    await stub.arrival(WARM_UP);
    const { startedAt } = await generate({ ...load, count: MESSAGES });
    const rate = (1000 * MESSAGES) / ((await stub.arrival(WARM_UP + MESSAGES)) - startedAt);
    await Promise.all(servers.map(({ stop }) => stop()));
    stub.close();
    expectCount("messages at the homeserver", stub.arrived(), WARM_UP + MESSAGES);
    return [rate];
  };
}

function onSqlite(rooms: number): Side {
  return delivering("message", rooms, async ({ matrix }) => [
    await startCauseway({ kind: "message", rooms: stubRooms(rooms), database: newDatabase(), matrix }),
  ]);
}

export function delivery(): Promise<void> {
  const python = pythonWith("bench/requirements.txt");
  const peer = delivering("webhook", 8, async ({ matrix }) => {
    const args = (port: number): string[] => [
      "-m",
      "matrix_webhook",
      "-H",
      "127.0.0.1",
      "-P",
      String(port),
      "-u",
      matrix.homeserver,
      "-i",
      "@bot:stub",
      "-t",
      "token",
      "-k",
      SECRET,
    ];
    return [await startServer(python, args, { hasReadyz: false })];
  });
  return compare(
    [{ name: "Messages delivered per second to a stub, 8 rooms; matrix-webhook", target: atLeast(3) }],
    onSqlite(8),
    peer,
  );
}

export function sources(): Promise<void> {
  return compare(
    [{ name: "Delivered per second with 1,000 sources and rooms; with 100" }],
    onSqlite(1000),
    onSqlite(100),
  );
}

export async function replicas(): Promise<void> {
  const postgres = await startPostgres();
  const side =
    (count: number): Side =>
    async () => {
      const start = (kind: string, database: string, stub?: Stub): Promise<Server[]> =>
        Promise.all(
          Array.from({ length: count }, () =>
            startCauseway({ kind, rooms: stubRooms(8), database, matrix: stub?.matrix }),
          ),
        );
      const database = await newSchema(postgres.url);
      const servers = await start("measurement", database);
      const accepted = await acceptRate(servers, { kind: "reading", sources: 8, count: 6000 });
      await Promise.all(servers.map(({ stop }) => stop()));
      await expectStored(database, withWarmUp(6000));
      return [
        accepted,
        ...(await delivering("message", 8, async (stub) => start("message", await newSchema(postgres.url), stub))()),
      ];
    };
  await compare(
    ["accepted", "delivered"].map((name) => ({
      name: `On PostgreSQL, ${name} per second with two replicas; with one`,
    })),
    side(2),
    side(1),
  ).finally(postgres.stop);
}
