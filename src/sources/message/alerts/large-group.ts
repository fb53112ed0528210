import { hashOf } from "../../../basics/hash.ts";
import { HOUR_MS } from "../../../basics/time.ts";
import type { Phrase } from "../../../causes/cause.ts";
import type { Planner } from "../../../causes/plan.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import { shown } from "../read-monitor.ts";
import type { MessageSource } from "../settings.ts";

const START_BYTES = 64 * 1024;
/** A monitor sends a refused group again every few minutes. */
const TELL_EVERY_MS = HOUR_MS;
const FIRST_NAME = /"alertname"\s*:\s*"((?:[^"\\]|\\.){1,300})"/;

/** Whether a body begins as a group from Alertmanager or Grafana does. Its first 64 KB are enough to tell. */
export function startsLikeGroup(bytes: Buffer, { format }: MessageSource): boolean {
  if (format !== undefined && format !== "alertmanager" && format !== "grafana") return false;
  const start = bytes.toString("latin1", 0, START_BYTES);
  if (!/^\s*\{\s*"/.test(start) || !/"status"\s*:\s*"(?:firing|resolved)"/i.test(start)) return false;
  return /"groupKey"\s*:/.test(start) || (/"alerts"\s*:\s*\[\s*\{/.test(start) && /"labels"\s*:\s*\{/.test(start));
}

function firstNameIn(start: string): string | undefined {
  const name = FIRST_NAME.exec(start)?.[1];
  try {
    return name && (JSON.parse(`"${name}"`) as string);
  } catch {
    return name;
  }
}

/** Tells the room of a group that was refused for its size. `bytes` are the start of that body. */
export function reportTooLarge(bytes: Buffer, refusal: string, { secret }: MessageSource): Planner {
  const start = bytes.toString("utf8", 0, START_BYTES);
  const name = firstNameIn(start);
  const isResolved = /"status"\s*:\s*"resolved"/.test(start) && !/"status"\s*:\s*"firing"/.test(start);
  const setting = /\((limits\.\w+)\)/.exec(refusal)?.[1];
  const phrases: Phrase[] = [
    `⚠️ A group of ${isResolved ? "resolved " : ""}alerts was too large to post`,
    ...(name ? [", starting with ", { strong: shown(name, Secrets.of(secret)) }] : []),
    ". Look at the monitor. To get such groups, set ",
    { code: "max_alerts" },
    ...(setting ? [" there, or raise ", { code: setting }, " in Causeway."] : [" there."]),
  ];
  const key = `too large ${hashOf(`${isResolved} ${name}`)}`;
  return async (memory) => {
    const [now, toldAt = 0] = [Date.now(), await memory.get<number>(key)];
    // A time in the future was stored under a wrong clock.
    if (Math.abs(now - toldAt) < TELL_EVERY_MS) return { causes: [] };
    await memory.set(key, now, TELL_EVERY_MS);
    return { causes: [{ kind: "notice", phrases, origin: { urgent: !isResolved || undefined } }] };
  };
}
