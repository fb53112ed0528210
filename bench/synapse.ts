import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import { startSynapse } from "../test/real/support/synapse.ts";
import { User } from "../test/real/support/users.ts";
import { until } from "../test/support/until.ts";
import { expectCount, generate, newDatabase, startCauseway } from "./processes.ts";
import { atLeast, atMost, compare, percentile, printRows, type Side } from "./report.ts";
import { SECRET } from "./requests.ts";

const BACKLOG = 120;
const SAMPLES = 100;
const REST_MS = 25;

interface Stage {
  bot: User;
  rooms: string[];
  matrix: { homeserver: string; access_token: string };
}

async function onSynapse(
  run: (newStage: (rooms: number, options?: object) => Promise<Stage>) => Promise<void>,
): Promise<void> {
  const synapse = await startSynapse();
  await run(async (count, options) => {
    const bot = await User.register(synapse.url, "bot");
    const rooms: string[] = [];
    while (rooms.length < count) rooms.push(await bot.createRoom(options));
    return { bot, rooms, matrix: { homeserver: synapse.url, access_token: bot.token } };
  }).finally(synapse.stop);
}

async function call(method: string, url: string, token: string, body?: object): Promise<unknown> {
  const answer = await request(url, {
    method,
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify(body),
  });
  if (answer.statusCode !== 200) throw new Error(await answer.body.text());
  return answer.body.json();
}

function sendDirectly({ matrix }: Stage, room: string, content: object): Promise<unknown> {
  return call(
    "PUT",
    `${matrix.homeserver}/_matrix/client/v3/rooms/${room}/send/m.room.message/${randomUUID()}`,
    matrix.access_token,
    content,
  );
}

const eventsIn = ({ bot, rooms }: Stage): Promise<{ origin_server_ts: number; content: object }[][]> =>
  Promise.all(rooms.map((room) => bot.events(room, bot)));

/** Events per second by the homeserver's own time stamps, so that neither side's start counts. */
async function drainRate(stage: Stage): Promise<number[]> {
  const times = (await eventsIn(stage)).flat().map((event) => event.origin_server_ts);
  expectCount("events", times.length, BACKLOG);
  return [(1000 * (BACKLOG - 1)) / (Math.max(...times) - Math.min(...times))];
}

async function drainThroughCauseway(stage: Stage): Promise<number[]> {
  const setup = { kind: "message", rooms: stage.rooms, database: newDatabase() };
  const filler = await startCauseway(setup);
  await generate({ kind: "message", sources: stage.rooms.length, count: BACKLOG, ports: [filler.port] });
  await filler.stop();
  const server = await startCauseway({ ...setup, matrix: stage.matrix });
  await until(async () => {
    await sleep(500);
    return (
      ((await call("GET", `http://127.0.0.1:${server.port}/admin/status`, "admin")) as { queue: { waiting: number } })
        .queue.waiting === 0
    );
  }, 120_000);
  await server.stop();
  return drainRate(stage);
}

export function drain(): Promise<void> {
  return onSynapse(async (newStage) => {
    for (const roomCount of [1, 8]) {
      // A first run warms Synapse up, and gives the events that the bare client sends too.
      const model = await newStage(roomCount);
      await drainThroughCauseway(model);
      const events = await eventsIn(model);
      const bare: Side = async () => {
        const stage = await newStage(roomCount);
        await Promise.all(
          stage.rooms.map(async (room, index) => {
            for (const { content } of events[index] ?? []) await sendDirectly(stage, room, content);
          }),
        );
        return drainRate(stage);
      };
      const name = `Events per second into Synapse, ${roomCount === 1 ? "1 room" : "8 rooms"}; a bare client`;
      await compare(
        [{ name, target: atLeast(0.95) }],
        async () => drainThroughCauseway(await newStage(roomCount)),
        bare,
      );
    }
  });
}

export function encryption(): Promise<void> {
  const encrypted = { initial_state: [{ type: "m.room.encryption", content: { algorithm: "m.megolm.v1.aes-sha2" } }] };
  return onSynapse((newStage) =>
    compare(
      [{ name: "Encrypted events per second into Synapse, 1 room; plain ones" }],
      async () => drainThroughCauseway(await newStage(1, encrypted)),
      async () => drainThroughCauseway(await newStage(1)),
    ),
  );
}

export function latency(): Promise<void> {
  return onSynapse(async (newStage) => {
    const stage = await newStage(1);
    const server = await startCauseway({
      kind: "message",
      rooms: stage.rooms,
      database: newDatabase(),
      matrix: stage.matrix,
    });
    const ways = [
      () =>
        call("POST", `http://127.0.0.1:${server.port}/message/s0?wait=true`, SECRET, { text: "Build **1** passed" }),
      () => sendDirectly(stage, stage.rooms[0] as string, content),
    ];
    for (let warmUp = 0; warmUp < 50; warmUp++) await ways[0]?.();
    const content = (await eventsIn(stage))[0]?.[0]?.content as object;
    const rounds: [number[], number[]][] = [];
    while (rounds.length < 3) {
      const times: [number[], number[]] = [[], []];
      for (let sample = 0; sample < 2 * SAMPLES; sample++) {
        await sleep(REST_MS);
        const startedAt = performance.now();
        await ways[sample % 2]?.();
        times[sample % 2]?.push(performance.now() - startedAt);
      }
      rounds.push(times.map((each) => [percentile(each, 0.5), percentile(each, 0.99)]) as [number[], number[]]);
    }
    await server.stop();
    expectCount("events", (await eventsIn(stage)).flat().length, 50 + 6 * SAMPLES);
    printRows(
      ["median", "99th percentile"].map((name) => ({
        name: `Milliseconds from request to event, ${name}; posting directly`,
        target: atMost(1.2),
      })),
      rounds,
    );
  });
}
