import { statfs } from "node:fs/promises";
import { isPostgresUrl } from "../store/driver.ts";
import type { Survey, Trouble } from "./trouble.ts";

const MB = 2 ** 20;
const NEARLY_FULL = { share: 0.1, leastBytes: 32 * MB, mostBytes: 1024 * MB, shareOfTinyDisk: 0.25 };
/** The alert ends only at this multiple of its limit, so that a disk that hovers at the limit rings once. */
const CLEARS_AT = 1.5;

export function isNearlyFull(free: number, size: number, wasNearlyFull: boolean): boolean {
  const { share, leastBytes, mostBytes, shareOfTinyDisk } = NEARLY_FULL;
  const limit = Math.min(mostBytes, Math.max(size * share, Math.min(leastBytes, size * shareOfTinyDisk)));
  return free < limit * (wasNearlyFull ? CLEARS_AT : 1);
}

/** With two digits, so that not every write changes the alert's words. */
function sizeText(bytes: number): string {
  const [amount, unit] = bytes >= 1024 * MB ? [bytes / 1024 / MB, "GB"] : [Math.floor(bytes / MB), "MB"];
  return `${Number(amount.toPrecision(2))} ${unit}`;
}

/** PostgreSQL doesn't tell how full its disk is. */
export async function surveyDisk(database: string, known: Trouble[]): Promise<Survey> {
  if (isPostgresUrl(database)) return { type: "disk", found: [], endOf: () => "The database is on PostgreSQL now." };
  const disk = await statfs(database).catch(() => undefined);
  if (!disk) return { type: "disk", found: [], endOf: () => undefined };
  const [free, size] = [disk.bavail * disk.bsize, disk.blocks * disk.bsize];
  const trouble: Trouble = {
    type: "disk",
    place: "database",
    name: "Disk nearly full",
    words: `The disk of ${database} has ${sizeText(free)} free, of ${sizeText(size)}. On a full disk Causeway refuses new messages. Free some space, or shorten limits.history.`,
    labels: {},
  };
  const wasNearlyFull = known.some(({ type }) => type === "disk");
  return {
    type: "disk",
    found: isNearlyFull(free, size, wasNearlyFull) ? [trouble] : [],
    endOf: () => `The disk of ${database} has ${sizeText(free)} free.`,
  };
}
