import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import { queueState } from "../src/store/queue-state.ts";
import { openStore } from "../src/store/store.ts";
import { until } from "../test/support/until.ts";
import { oneSource } from "./accepting.ts";
import { expectCount, newDatabase, post, startCauseway } from "./processes.ts";
import { atMost, type Contestant, compareWarm, printRows } from "./report.ts";
import { SECRET } from "./requests.ts";
import { onSynapse, type Stage } from "./stage.ts";
import { type Stub, startStub } from "./stub.ts";

/** After its first ten messages, a stock Synapse takes one in five seconds. */
const INTERVAL_S = 5;
const WAITING = 100_000;
const READINGS_PER_REQUEST = 1000;
const RINGS = 5;

type RoomEvent = { origin_server_ts: number; content: { body?: string; "m.mentions"?: { room?: boolean } } };

/** When the homeserver took the message that rings for this device. */
async function ringOf(device: string, { bot, rooms }: Stage): Promise<number | undefined> {
  const { chunk } = (await bot.call("GET", `/rooms/${rooms[0]}/messages?dir=b&limit=5`)) as { chunk: RoomEvent[] };
  return chunk.find(({ content }) => content["m.mentions"]?.room && content.body?.includes(device))?.origin_server_ts;
}

/** The seconds from a reading's request to the ring of its rule, with a backlog in its own source or in so many others. */
async function ringTimes(stage: Stage, others: number): Promise<number[]> {
  const { rooms, matrix } = stage;
  const alerts = [{ quantity: "temperature", above: -12 }];
  const freezers = { kind: "measurement", secret: SECRET, rooms, alerts, notify: ["room"], urgent_first: true };
  const database = newDatabase();
  const server = await startCauseway({
    kind: "measurement",
    rooms: Array(others).fill(rooms[0]),
    sources: { freezers },
    database,
    matrix,
  });
  const readings = JSON.stringify(Array.from({ length: READINGS_PER_REQUEST }, (_, value) => ({ count: { value } })));
  // One request more makes up for what is posted meanwhile.
  for (let index = 0; index <= WAITING / READINGS_PER_REQUEST; index++)
    await post(server, `/measurement/${others > 0 ? `s${index % others}` : "freezers"}`, readings);
  const readiness = async (): Promise<string> => (await request(`http://127.0.0.1:${server.port}/readyz`)).body.text();
  await until(async () => (await readiness()).includes("rate_limited"), 60_000);

  const seconds: number[] = [];
  for (let ring = 0; ring < RINGS; ring++) {
    // The requests are spread over the interval. Right after a send is the worst moment.
    await sleep((1000 * INTERVAL_S * ((ring + RINGS - 1) % RINGS)) / RINGS);
    const [device, startedAt] = [`freezer-${ring}`, Date.now()];
    await post(server, "/measurement/freezers", JSON.stringify({ device, temperature: -9 }));
    seconds.push(((await until(() => ringOf(device, stage), 120_000)) - startedAt) / 1000);
  }
  await server.stop();
  const store = await openStore(database);
  const { waiting } = await queueState(store);
  await store.close();
  if (waiting < WAITING) throw new Error(`Only ${waiting} messages were waiting.`);
  return seconds;
}

export function rings(): Promise<void> {
  return onSynapse(
    async (newStage) => {
      for (const others of [0, 100]) {
        const seconds = await ringTimes(await newStage(1), others);
        const name = `Seconds from request to ring, with 100,000 waiting in ${others > 0 ? "100 other sources" : "its source"}`;
        printRows(
          [{ name: `${name}; one interval` }],
          seconds.map((each) => [[each], [INTERVAL_S]]),
        );
        printRows(
          [{ name: "The slowest of those; one interval", target: atMost(2) }],
          [[[Math.max(...seconds)], [INTERVAL_S]]],
        );
      }
    },
    { rc_message: undefined },
  );
}

const PLAYED = 500;
const OPEN = 10;
const READS_PER_ROUND = 200;

function report(name: string, count: number, status: "firing" | "resolved"): string {
  const endsAt = status === "firing" ? "0001-01-01T00:00:00Z" : "2026-01-01T00:01:00Z";
  const alerts = Array.from({ length: count }, (_, host) => ({
    status,
    labels: { alertname: name, host: `host${host}` },
    startsAt: "2026-01-01T00:00:00Z",
    endsAt,
  }));
  return JSON.stringify({ version: "4", receiver: "room", groupKey: "{}:{}", status, alerts });
}

/** 500 alerts fire and end through the server. The other past alerts are copies of their rows, under other keys. */
async function withPastAlerts(count: number, { matrix }: Stub): Promise<Contestant> {
  const setup = { ...oneSource("message"), matrix };
  const filler = await startCauseway(setup);
  for (const status of ["firing", "resolved"] as const)
    await post(filler, "/message/s0", report("Past", PLAYED, status));
  await post(filler, "/message/s0", report("Open", OPEN, "firing"));
  const store = await openStore(setup.database);
  await until(async () => (await queueState(store)).waiting === 0, 60_000);
  await filler.stop();
  await store.write(({ sql }) =>
    sql.run(
      `WITH RECURSIVE copies (number) AS (SELECT 1 UNION ALL SELECT number + 1 FROM copies WHERE number < ?)
       INSERT INTO episodes (source, key, id, is_open, episode, expires_at)
       SELECT source, number || key, number || id, is_open, episode, expires_at FROM copies, episodes
       WHERE is_open = 0 AND number > 1`,
      [count / PLAYED],
    ),
  );
  const past = await store.driver.first<{ count: number }>("SELECT COUNT(*) AS count FROM episodes WHERE is_open = 0");
  expectCount("past alerts", past?.count, count);
  await store.close();

  const server = await startCauseway(setup);
  const read = async (): Promise<void> => {
    const headers = { authorization: "Bearer admin" };
    const text = await (await request(`http://127.0.0.1:${server.port}/metrics`, { headers })).body.text();
    expectCount(
      "open alerts",
      Number(/^causeway_source_conditions\{source="s0".*"firing"\} (\d+)/m.exec(text)?.[1]),
      OPEN,
    );
  };
  return {
    async round() {
      const startedAt = performance.now();
      for (let reads = 0; reads < READS_PER_ROUND; reads++) await read();
      return [(performance.now() - startedAt) / READS_PER_ROUND];
    },
    end: server.stop,
  };
}

export async function metrics(): Promise<void> {
  const stub = await startStub();
  const row = { name: "Milliseconds to read the metrics with 500,000 past alerts; with 500", target: atMost(1.5) };
  await compareWarm([row], await withPastAlerts(500_000, stub), await withPastAlerts(500, stub));
  stub.close();
}
