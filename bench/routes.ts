import { accepting, oneSource } from "./accepting.ts";
import { stubRooms } from "./processes.ts";
import { atLeast, printRows, warmRounds } from "./report.ts";

const ROUTES = 100;
/** Two processes of one version can differ by a tenth for as long as they live, so each side is started several times. */
const STARTS = 3;
const ROUNDS_PER_START = 6;

/** Each reading passes the last route alone, so both sides store one message for it. */
const MATCHERS: Record<string, [other: (number: number) => object, last: object]> = {
  "by name": [(number) => ({ device: `sensor-${number}`, type: "reading" }), { type: "reading" }],
  "with globs": [(number) => ({ source: [`*-${number}`, `*floor*${number}*`], device: "!test-*" }), { source: "*0" }],
  "on the text": [(number) => ({ text: `*sensor-${number}*` }), { text: "*humidity*" }],
};

export async function routes(): Promise<void> {
  const work = { kind: "reading", count: 6000 } as const;
  for (const [name, [other, last]] of Object.entries(MATCHERS)) {
    const all = stubRooms(ROUTES).map((room, number) => ({
      match: number === ROUTES - 1 ? last : other(number),
      rooms: [room],
    }));
    const rounds = [];
    for (let start = 0; start < STARTS; start += 1) {
      const routed = await accepting(oneSource("measurement", { routes: all }), work);
      rounds.push(...(await warmRounds(routed, await accepting(oneSource("measurement"), work), ROUNDS_PER_START)));
    }
    printRows(
      [{ name: `Readings accepted per second with ${ROUTES} routes ${name}; with none`, target: atLeast(0.8) }],
      rounds,
    );
  }
}
