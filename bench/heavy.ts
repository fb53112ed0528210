import { setTimeout as sleep } from "node:timers/promises";
import {
  HEAVY_BODIES,
  HEAVY_FORMS,
  HEAVY_SOURCES,
  type HeavyBody,
  heavyRequest,
  sendUnsignedAtOnce,
} from "../test/support/heavy-bodies.ts";
import { expectCount, flood, newDatabase, type Server, startCauseway } from "./processes.ts";
import { atMost, printRows } from "./report.ts";

const [ANSWER_LIMIT_MS, WAIT_LIMIT_MS] = [2000, 500];
const ROUNDS = 3;

/** Its branch is its own, or a heavy push would count as a redelivery of this push. */
const PUSH = { ref: "refs/heads/small", before: "a", after: "b", repository: { full_name: "a/b" }, commits: [] };
/** The other requests: a reading, and a signed hook for the source that the heavy bodies name. */
const SMALL = [
  heavyRequest({ kind: "measurement", status: 202, body: () => '{"t": 1}' }),
  heavyRequest({ kind: "git", status: 202, body: () => JSON.stringify(PUSH) }),
];

async function timed({ port }: Server, [path, options]: [string, RequestInit], status?: number): Promise<number> {
  const start = performance.now();
  const answer = await fetch(`http://127.0.0.1:${port}${path}`, options);
  await answer.arrayBuffer();
  if (status || !answer.ok) expectCount("as the status", answer.status, status ?? 202);
  return performance.now() - start;
}

/** The longest that a small request waits for its answer until the work is done. */
async function longestWait(server: Server, work: Promise<unknown>, requests = SMALL): Promise<number> {
  let [waited, isDone] = [0, false];
  const done = work.finally(() => (isDone = true));
  for (; !isDone; await sleep(20)) {
    for (const small of requests) waited = Math.max(waited, await timed(server, small));
  }
  await done;
  return waited;
}

/** Measures on a new server for each round. If one dies, its requests fail, and so does the benchmark. */
async function underSmallHeap(measure: (server: Server) => Promise<number[]>): Promise<number[][]> {
  const rounds: number[][] = [];
  while (rounds.length < ROUNDS) {
    const setup = { sources: HEAVY_SOURCES, database: newDatabase(), nodeFlags: ["--max-old-space-size=256"] };
    const server = await startCauseway(setup);
    rounds.push(await measure(server));
    await server.stop();
  }
  return rounds;
}

/** How long the heaviest bodies take, one at a time, and how long they keep a small request from its answer. */
async function oneByOne(what: string, bodies: Record<string, HeavyBody>): Promise<void> {
  const rounds = await underSmallHeap(async (server) => {
    let [slowest, longest] = [0, 0];
    for (const [name, body] of Object.entries(bodies)) {
      const answered = timed(server, heavyRequest(body), body.status);
      const [waited, took] = [await longestWait(server, answered), await answered];
      if (process.env.VERBOSE) console.error(`${name}: ${Math.round(took)} ms; others waited ${Math.round(waited)} ms`);
      [slowest, longest] = [Math.max(slowest, took), Math.max(longest, waited)];
    }
    return [slowest, longest];
  });
  printRows(
    [
      {
        name: `Milliseconds to answer the heaviest ${what} under a 256 MB heap; the limit`,
        target: atMost(1),
      },
      { name: "Milliseconds that another request waits meanwhile; the limit", target: atMost(1) },
    ],
    rounds.map((round) => [round, [ANSWER_LIMIT_MS, WAIT_LIMIT_MS]]),
  );
}

export const heavy = (): Promise<void> => oneByOne("body", HEAVY_BODIES);
export const forms = (): Promise<void> => oneByOne("form", HEAVY_FORMS);

function unsignedAtOnce(count: number): Promise<number[][]> {
  return underSmallHeap(async (server) => {
    const statuses = sendUnsignedAtOnce(`http://127.0.0.1:${server.port}`, count);
    const waited = await longestWait(server, statuses);
    // On a slow machine, the last in line are told to come again.
    const refused = (await statuses).filter((status) => status === 401 || status === 429 || status === 503);
    expectCount("refusals", refused.length, count);
    return [waited, server.peakResidentMb()];
  });
}

export async function unsigned(): Promise<void> {
  const [few, many] = [await unsignedAtOnce(16), await unsignedAtOnce(40)];
  printRows(
    [
      ...[16, 40].map((count) => ({
        name: `Milliseconds that a request waits while ${count} unsigned bodies of 25 MB arrive at once; the limit`,
        target: atMost(1),
      })),
      { name: "Most MB resident with those 40 bodies, under a 256 MB heap; with 16", target: atMost(1.25) },
    ],
    few.map(([fewWait = 0, fewPeak = 0], round) => {
      const [manyWait = 0, manyPeak = 0] = many[round] ?? [];
      return [
        [fewWait, manyWait, manyPeak],
        [WAIT_LIMIT_MS, WAIT_LIMIT_MS, fewPeak],
      ];
    }),
  );
}

/** Each small request opens a connection of its own, and so has to get past the strangers' connections too. */
export async function floods(): Promise<void> {
  const onNewConnections = SMALL.map(([path, options]): [string, RequestInit] => [
    path,
    { ...options, headers: { ...options.headers, connection: "close" } },
  ]);
  const shapes = {
    "1,000 strangers ask without a pause": { connections: 1000, atOnce: 1 },
    "100 strangers pipeline 2,000 requests each": { connections: 100, atOnce: 2000 },
  };
  for (const [name, shape] of Object.entries(shapes)) {
    const rounds = await underSmallHeap(async (server) => [
      await longestWait(server, flood({ port: server.port, ...shape }), onNewConnections),
    ]);
    printRows(
      [{ name: `Milliseconds that a request waits while ${name}; the limit`, target: atMost(1) }],
      rounds.map((round) => [round, [WAIT_LIMIT_MS]]),
    );
  }
}
