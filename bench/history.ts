import { statSync } from "node:fs";
import { DAY_MS, MINUTE_MS } from "../src/basics/time.ts";
import type { DeviceReport } from "../src/causes/device-report.ts";
import { chartImage } from "../src/history/chart/image.ts";
import { History } from "../src/history/history.ts";
import { type ReadingSource, seriesInRoom } from "../src/history/select.ts";
import { limitsSchema } from "../src/input/settings/limits.ts";
import { createLog } from "../src/log.ts";
import { sourceSchema } from "../src/sources/source.ts";
import { openStore, type Store } from "../src/store/store.ts";
import { accepting, oneSource } from "./accepting.ts";
import { expectCount, newDatabase, removeDatabase } from "./processes.ts";
import { atLeast, atMost, type Contestant, compareWarm, printRows, warmRounds } from "./report.ts";
import { SECRET } from "./requests.ts";

/** Two processes of one version can differ by a tenth for as long as they live, so each side is started several times. */
const STARTS = 4;
const ROUNDS_PER_START = 6;
const DAYS = Number(process.env.DAYS ?? 365);
const [DEVICES, QUANTITIES] = [25, ["temperature", "humidity", "pressure", "power"]];
const MOST_MB = 200;
const ROOM = "!room:stub";

const settings = sourceSchema.parse({ kind: "measurement", secret: SECRET, rooms: [ROOM], history: "400d" });
const source = { ...settings, name: "s0" } as ReadingSource;

function historyIn(store: Store): History {
  const sources = { get: () => source, all: () => [source] };
  return new History({
    store,
    sources,
    limits: limitsSchema.parse({}),
    log: createLog({ level: "warn", format: "json" }),
  });
}

async function readingsKept(database: string): Promise<number> {
  const store = await openStore(database);
  const history = historyIn(store);
  let count = 0;
  for (const series of await history.seriesOf(source.name))
    count += (await history.stretchOf(series, { from: 0, to: Infinity }, 1)).count;
  await store.close();
  return count;
}

/** Each request has two readings. */
export async function recording(): Promise<void> {
  for (const [name, devices] of [
    ["one device", undefined],
    ["500 devices", 500],
  ] as const) {
    const work = { kind: "reading", count: 15_000, devices } as const;
    const rounds = [];
    for (let start = 0; start < STARTS; start += 1) {
      const setup = oneSource("measurement");
      const keeping = await accepting(setup, work, 1, async (requests) =>
        expectCount("readings in the history", await readingsKept(setup.database), 2 * requests),
      );
      const without = await accepting(oneSource("measurement", { history: "off" }), work);
      rounds.push(...(await warmRounds(keeping, without, ROUNDS_PER_START)));
    }
    printRows(
      [{ name: `Readings of ${name} accepted per second; with \`history: off\``, target: atLeast(0.85) }],
      rounds,
    );
  }
}

function reportOf(device: number, at: number): DeviceReport {
  const wave = (periodMs: number): number => Math.sin((2 * Math.PI * at) / periodMs + device);
  const usual = 12 + 10 * wave(365 * DAY_MS) + 4 * wave(DAY_MS);
  const measurement: DeviceReport["measurement"] = {};
  for (const quantity of QUANTITIES) measurement[quantity] = { value: usual + Math.random() };
  return { key: `sensor ${device}`, device: `sensor ${device}`, at, measurement };
}

/** Every reading passes through the server's recorder and its thinning, in order, and a day of them at a time. */
async function fill(database: string, end: number): Promise<void> {
  const store = await openStore(database);
  const { recorder } = historyIn(store);
  for (let day = end - DAYS * DAY_MS; day < end; day += DAY_MS) {
    const reports: DeviceReport[] = [];
    for (let at = day; at < day + DAY_MS; at += MINUTE_MS)
      for (let device = 0; device < DEVICES; device += 1) reports.push(reportOf(device, at));
    recorder.record(source.name, reports, end);
    await recorder.flush();
  }
  await store.close();
}

export async function year(): Promise<void> {
  const [database, end, seriesCount] = [newDatabase(), Date.now(), DEVICES * QUANTITIES.length];
  await fill(database, end);
  expectCount("readings in the history", await readingsKept(database), (seriesCount * DAYS * DAY_MS) / MINUTE_MS);
  const name = `MB for ${DAYS} days of ${seriesCount} series that each report once a minute; the most allowed`;
  printRows([{ name, target: atMost(1) }], [[[statSync(database).size / 1e6], [MOST_MB]]]);

  const store = await openStore(database);
  const history = historyIn(store);
  const all = (await seriesInRoom(history, source, [ROOM])).filter(({ quantity }) => quantity === "temperature");
  for (const lines of [1, 8]) {
    const charting = (days: number): Contestant => ({
      async round() {
        const startedAt = performance.now();
        const { choice } = await chartImage(history, all.slice(0, lines), { from: end - days * DAY_MS, to: end });
        expectCount("lines in the chart", choice.panels.flat().length, lines);
        return [performance.now() - startedAt];
      },
      end: async () => {},
    });
    const row = {
      name: `Milliseconds for a chart of ${lines} series over ${DAYS} days; over one day`,
      target: atMost(3),
    };
    await compareWarm([row], charting(DAYS), charting(1));
  }
  await store.close();
  removeDatabase(database);
}
