import { setTimeout as sleep } from "node:timers/promises";
import { openStore } from "../src/store/store.ts";
import { oneSource } from "./accepting.ts";
import { expectCount, startCauseway } from "./processes.ts";
import { atMost, compare, type Side } from "./report.ts";
import { SECRET } from "./requests.ts";
import { call } from "./stage.ts";
import { type Stub, startStub } from "./stub.ts";

/** Every server has one burst of CPU 15 to 25 seconds after its start, worth a minute of idling. The window follows it. */
const SETTLING_MS = 35_000;
const IDLE_MS = 10_000;
const DEVICES_PER_REQUEST = 5000;

/** A server that is started on a database in which so many devices each have a deadline, a day ahead. */
async function waitingFor(count: number, { matrix }: Stub): Promise<Side> {
  const setup = { ...oneSource("measurement", { expect_every: "1d", fields: ["none"] }), matrix };
  const filler = await startCauseway(setup);
  for (let first = 0; first < count; first += DEVICES_PER_REQUEST) {
    const length = Math.min(DEVICES_PER_REQUEST, count - first);
    const readings = Array.from({ length }, (_, index) => ({ device: `device ${first + index}`, on: true }));
    await call("POST", `http://127.0.0.1:${filler.port}/measurement/s0`, SECRET, readings);
  }
  await filler.stop();
  const store = await openStore(setup.database);
  expectCount(
    "timers",
    (await store.driver.first<{ count: number }>("SELECT COUNT(*) AS count FROM timers"))?.count,
    count,
  );
  await store.close();
  return async () => {
    const server = await startCauseway(setup);
    await sleep(SETTLING_MS);
    const before = server.cpuMs();
    await sleep(IDLE_MS);
    const figures = [(server.cpuMs() - before) / (IDLE_MS / 1000), server.residentMb()];
    await server.stop();
    return figures;
  };
}

export async function timers(): Promise<void> {
  const stub = await startStub();
  const rows = ["milliseconds of CPU per second", "MB resident"].map((name) => ({
    name: `Idle with 100,000 timers, ${name}; with 100`,
    target: atMost(1.2),
  }));
  await compare(rows, await waitingFor(100_000, stub), await waitingFor(100, stub));
  stub.close();
}
