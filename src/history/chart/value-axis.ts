export interface ValueAxis {
  /** The values at the bottom and the top. */
  low: number;
  high: number;
  ticks: { value: number; label: string }[];
  /** The power of ten that the labels leave out, or 0. */
  exponent: number;
}

/** Values that are closer than this, for their size, differ only by the rounding of a mean. */
const SAME = 1e-12;
/** Keeps every difference of two values within what a double can hold. */
const [SMALLEST, LARGEST] = [1e-300, 1e307];

export const withinReach = (value: number): number => Math.max(-LARGEST, Math.min(LARGEST, value));

/** An axis that holds both values, with two to `mostTicks` round values on it. `mostTicks` is at least 5. */
export function valueAxis(lowest: number, highest: number, mostTicks: number): ValueAxis {
  const [min, max] = [withinReach(lowest), withinReach(highest)];
  const size = Math.max(Math.abs(min), Math.abs(max));
  const isFlat = max - min <= Math.max(size * SAME, SMALLEST);
  const margin = isFlat ? (size > SMALLEST ? size / 10 : 1) : (max - min) / 14;
  const [low, high] = [min - margin, max + margin];

  const least = (high - low) / (mostTicks - 0.01);
  const power = Math.floor(Math.log10(least));
  const digit = [1, 2, 5].find((each) => Number(`${each}e${power}`) >= least);
  const [stepDigit, stepPower] = digit ? [digit, power] : [1, power + 1];
  const step = Number(`${stepDigit}e${stepPower}`);

  // A meter's reading of 12,345,678 that rises by 3 keeps its digits, since a power of ten would save none.
  const magnitude = Math.floor(Math.log10(Math.max(-low, high)));
  const exponent = magnitude <= -4 || (magnitude >= 6 && stepPower >= 3) ? Math.floor(magnitude / 3) * 3 : 0;
  const ticks: ValueAxis["ticks"] = [];
  for (let count = Math.ceil(low / step); count * step <= high; count += 1) {
    const label = Number(`${count * stepDigit}e${stepPower - exponent}`).toFixed(Math.max(0, exponent - stepPower));
    ticks.push({ value: count * step, label: label.replace("-", "−") });
  }
  return { low, high, ticks, exponent };
}
