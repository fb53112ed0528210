import { copyFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { HOUR_MS } from "../src/basics/time.ts";
import { openStore } from "../src/store/store.ts";
import { oneSource } from "./accepting.ts";
import { expectCount, generate, newDatabase, post, removeDatabase, type Server, startCauseway } from "./processes.ts";
import { atMost, compare, type Side } from "./report.ts";
import { SECRET } from "./requests.ts";
import { startStub } from "./stub.ts";

const LONGEST_STALL_MS = 500;
const PATIENCE_MS = 300_000;
const PAUSE_MS = 20;
const LINES = 5000;
const BESIDE = { beside: { kind: "message", secret: SECRET, rooms: ["!beside:stub"] } };

const hourFromNow = (hours: number): string => new Date(Date.now() + hours * HOUR_MS).toJSON().slice(11, 16);

/** What holds the causes, and the changed settings that end that hold when the server starts again. */
const HOLDS = {
  "quiet hours": [{ bundle: true, quiet: `${hourFromNow(-1)}-${hourFromNow(3)}` }, { bundle: true }],
  "a digest": [{ digest: "0 0 29 2 *" }, { digest: "* * * * * *" }],
};

async function isEmpty({ port }: Server): Promise<boolean> {
  const answer = await fetch(`http://127.0.0.1:${port}/admin/status`, { headers: { authorization: "Bearer admin" } });
  const { queue } = (await answer.json()) as { queue: { held: number; waiting: number } };
  // The message that was sent last may still wait.
  return queue.held === 0 && queue.waiting <= 1;
}

/** Posts a message and asks for the status in turn until all is posted, and gives the time of the slowest request. */
async function slowestRequestMs(server: Server): Promise<number> {
  let slowest = 0;
  const timed = async <Answer>(request: Promise<Answer>, sentAt = performance.now()): Promise<Answer> => {
    const answer = await request;
    slowest = Math.max(slowest, performance.now() - sentAt);
    return answer;
  };
  for (const begun = performance.now(); !(await timed(isEmpty(server))); await sleep(PAUSE_MS)) {
    if (performance.now() - begun > PATIENCE_MS) throw new Error("The held causes were not all posted.");
    await timed(post(server, "/message/beside", "Hello"));
  }
  return slowest;
}

async function releasing(count: number, [holding, released]: object[]): Promise<Side> {
  const setup = { ...oneSource("measurement", holding), sources: BESIDE };
  const filler = await startCauseway(setup);
  await generate({ kind: "batch", lines: LINES, count: count / LINES, connections: 1, ports: [filler.port] });
  await filler.stop();
  await expectInState(setup.database, "held", count);
  return async () => {
    const [database, stub] = [newDatabase(), await startStub()];
    copyFileSync(setup.database, database);
    const server = await startCauseway({ ...setup, database, settings: released, matrix: stub.matrix });
    const figures = [await slowestRequestMs(server), server.peakResidentMb()];
    await server.stop();
    stub.close();
    await expectInState(database, "posted", count);
    removeDatabase(database);
    return figures;
  };
}

async function expectInState(database: string, state: string, expected: number): Promise<void> {
  const store = await openStore(database);
  const query = "SELECT COUNT(*) AS count FROM messages WHERE source = 's0' AND state = ?";
  expectCount(`${state} messages`, (await store.driver.first<{ count: number }>(query, [state]))?.count, expected);
  await store.close();
}

export async function held(): Promise<void> {
  for (const [name, settings] of Object.entries(HOLDS)) {
    const rows = [
      { name: `Slowest request in ms while 100,000 causes leave ${name}; the limit`, target: atMost(1) },
      { name: `Peak MB resident while 100,000 causes leave ${name}; 10,000`, target: atMost(1.2) },
    ];
    const [many, few] = [await releasing(100_000, settings), await releasing(10_000, settings)];
    await compare(rows, many, async () => (await few()).with(0, LONGEST_STALL_MS));
  }
}
