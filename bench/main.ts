import { availableParallelism, cpus } from "node:os";
import { backlog, batches, idle, pushes, readings, wording } from "./accepting.ts";
import { metrics, rings } from "./alerts.ts";
import { bundles, limited } from "./bundles.ts";
import { bursts } from "./bursts.ts";
import { delivery, replicas, sources } from "./delivering.ts";
import { files } from "./files.ts";
import { floods, forms, heavy, unsigned } from "./heavy.ts";
import { held } from "./held.ts";
import { recording, year } from "./history.ts";
import { broker } from "./mqtt.ts";
import { paired } from "./paired.ts";
import { reminders } from "./reminders.ts";
import { HEADER } from "./report.ts";
import { routes } from "./routes.ts";
import { drain, encryption, latency, reads } from "./synapse.ts";
import { timers } from "./timers.ts";

const BENCHMARKS = new Map(
  Object.entries({
    readings,
    pushes,
    routes,
    recording,
    year,
    delivery,
    drain,
    bundles,
    limited,
    reads,
    latency,
    backlog,
    timers,
    reminders,
    held,
    rings,
    metrics,
    paired,
    idle,
    encryption,
    replicas,
    sources,
    batches,
    broker,
    wording,
    heavy,
    forms,
    unsigned,
    floods,
    bursts,
    files,
  }),
);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...BENCHMARKS.keys()];
if (!names.every((name) => BENCHMARKS.has(name))) throw new Error(`Choose from: ${[...BENCHMARKS.keys()].join(", ")}.`);
console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Node.js ${process.version}. Medians, with the lowest and highest round.\n\n${HEADER}`,
);
for (const name of names) await BENCHMARKS.get(name)?.();
process.exit(0);
