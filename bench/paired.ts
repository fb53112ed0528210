import { accepting, oneSource } from "./accepting.ts";
import { delivering } from "./delivering.ts";
import { buildCommit, newDatabase, type Setup, startReplicas, stubRooms } from "./processes.ts";
import { atLeast, type Contestant, printRows, warmRounds } from "./report.ts";

const BASELINE = process.env.BASELINE ?? "8cb7de7";
/** Two processes of one version can differ by a tenth for as long as they live, so each side is started several times. */
const STARTS = 8;
const ROUNDS_PER_START = 6;
const WATCHED = { expect_every: "1h", alerts: { temperature: { above: 100 } } };

/** The baseline keeps no history and doesn't know the setting. `recording` measures what the history costs. */
function devices(root: string | undefined, settings = {}): Setup {
  return { ...oneSource("measurement", root ? settings : { ...settings, history: "off" }), root };
}

/** This version beside an earlier commit, on the same work. */
export async function paired(): Promise<void> {
  const root = buildCommit(BASELINE);
  const sides: Record<string, (root?: string) => Promise<Contestant>> = {
    "Readings accepted": (root) => accepting(devices(root), { kind: "reading", count: 10_000 }),
    "Readings with a rule and `expect_every` accepted": (root) =>
      accepting(devices(root, WATCHED), { kind: "reading", count: 6000 }),
    "Signed pushes accepted": (root) => accepting({ ...oneSource("git"), root }, { kind: "push", count: 4000 }),
    "Messages delivered to a stub": (root) =>
      delivering({ kind: "message", sources: 8, count: 3000 }, ({ matrix }) =>
        startReplicas({ kind: "message", rooms: stubRooms(8), database: newDatabase(), matrix, root }, 1),
      ),
  };
  for (const [name, side] of Object.entries(sides)) {
    const row = { name: `${name} per second; ${BASELINE}`, target: atLeast(0.95) };
    const rounds = [];
    for (let start = 0; start < STARTS; start += 1)
      rounds.push(...(await warmRounds(await side(), await side(root), ROUNDS_PER_START)));
    printRows([row], rounds);
  }
}
