import { formatDuration } from "../../basics/time.ts";
import type { Cause, SourceMemory } from "../../causes/cause.ts";

export const HEARD_PREFIX = "heard ";

export interface Heard {
  device?: string;
  at: number;
  isSilent?: boolean;
}

function notice(source: string, device: string | undefined, isSilent: boolean, text: string): Cause {
  return {
    kind: "notice",
    phrases: [isSilent ? "⚠️ " : "✅ ", { strong: device ?? source }, text],
    origin: { device },
    implied: { about: `${device ?? source}: silence`, urgent: isSilent || undefined },
    isFirst: isSilent,
  };
}

/** Notes that a device spoke, and announces its return if it was reported silent. */
export async function noteHeard(
  memory: SourceMemory,
  source: string,
  device: string | undefined,
  now: number,
): Promise<Cause[]> {
  const key = HEARD_PREFIX + (device ?? "");
  const before = await memory.get<Heard>(key);
  await memory.set(key, { device, at: now } satisfies Heard);
  return before?.isSilent ? [notice(source, device, false, ` is back after ${formatDuration(now - before.at)}`)] : [];
}

/** Reports a device once, if it was last heard before `deadline`. */
export async function reportSilence(
  memory: SourceMemory,
  source: string,
  device: string | undefined,
  deadline: number,
  now: number,
): Promise<Cause[]> {
  const key = HEARD_PREFIX + (device ?? "");
  const heard = await memory.get<Heard>(key);
  if (!heard || heard.isSilent || heard.at >= deadline) return [];
  await memory.set(key, { ...heard, isSilent: true });
  return [notice(source, device, true, ` has been silent for ${formatDuration(now - heard.at)}`)];
}
