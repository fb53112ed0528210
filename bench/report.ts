export interface Row {
  name: string;
  /** The lowest and highest ratio that meet the target. */
  target?: [number, number];
}

/** Measures one round of one side, with a figure for each row. */
export type Side = () => Promise<number[]>;

/** A side that stays up between its rounds. `end` stops it, and checks that all its work was done. */
export interface Contestant {
  round: Side;
  end(): Promise<unknown>;
}

export const atLeast = (ratio: number): Row["target"] => [ratio, Infinity];
export const atMost = (ratio: number): Row["target"] => [0, ratio];

export function percentile(values: number[], share: number): number {
  return values.toSorted((one, other) => one - other)[Math.ceil(share * values.length) - 1] as number;
}

function figure(values: number[]): string {
  const format = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 });
  return `${format(percentile(values, 0.5))} (${format(Math.min(...values))}–${format(Math.max(...values))})`;
}

export const HEADER = "| Work | Causeway | Beside it | Ratio | Target |\n|---|---|---|---|---|";

/** `rounds` holds each round's figures of both sides. */
export function printRows(rows: Row[], rounds: [ours: number[], theirs: number[]][]): void {
  for (const [index, { name, target }] of rows.entries()) {
    const [ours = [], theirs = []] = [0, 1].map((side) => rounds.map((round) => round[side]?.[index] as number));
    const ratio = percentile(ours, 0.5) / percentile(theirs, 0.5);
    const [low = 0, high = Infinity] = target ?? [];
    const wanted = low === 0 ? `≤ ${high}` : high === Infinity ? `≥ ${low}` : `${low}–${high}`;
    console.log(
      `| ${name} | ${figure(ours)} | ${figure(theirs)} | ${ratio.toFixed(2)} | ${target ? `${wanted}, ${ratio >= low && ratio <= high ? "met" : "**missed**"}` : "none"} |`,
    );
  }
}

/** Runs the two sides in turn, and changes who goes first in each round. */
async function inTurn(ours: Side, theirs: Side, roundCount: number): Promise<[number[], number[]][]> {
  const rounds: [number[], number[]][] = [];
  while (rounds.length < roundCount) {
    const early = rounds.length % 2 === 1 ? await theirs() : undefined;
    rounds.push([await ours(), early ?? (await theirs())]);
  }
  return rounds;
}

export async function compare(rows: Row[], ours: Side, theirs: Side): Promise<void> {
  printRows(rows, await inTurn(ours, theirs, 5));
}

/** A first round of each side is its warm-up. */
export async function warmRounds(ours: Contestant, theirs: Contestant, count: number): Promise<[number[], number[]][]> {
  for (const { round } of [ours, theirs]) await round();
  const rounds = await inTurn(ours.round, theirs.round, count);
  for (const { end } of [ours, theirs]) await end();
  return rounds;
}

/** A shared machine's speed drifts within seconds, so short rounds that follow each other closely give a steadier ratio. */
export async function compareWarm(rows: Row[], ours: Contestant, theirs: Contestant, roundCount = 9): Promise<void> {
  printRows(rows, await warmRounds(ours, theirs, roundCount));
}
