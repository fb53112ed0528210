const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 30_000;

/** The pause after so many failures in a row: doubling, with jitter, and never above 30 s. */
export function backoffMs(failures: number): number {
  return Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** (failures - 1)) * (0.5 + Math.random() / 2);
}
