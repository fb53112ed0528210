export type WallTime = { year: number; month: number; day: number; hour: number; minute: number; second: number };

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(timeZone: string): Intl.DateTimeFormat {
  let format = formats.get(timeZone);
  if (!format) {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    formats.set(timeZone, format);
  }
  return format;
}

/** The zone's name in the database's letter case, or undefined if there is no such zone. */
export function knownZone(name: string): string | undefined {
  if (name.toUpperCase() === "UTC") return "UTC";
  try {
    const resolved = formatFor(name).resolvedOptions().timeZone;
    // The runtime may answer with an older alias, such as Asia/Calcutta for Asia/Kolkata.
    return resolved.toLowerCase() === name.toLowerCase() ? resolved : name;
  } catch {
    return undefined;
  }
}

/** How far the zone's clocks are ahead of UTC at an instant. */
export function offsetMs(instant: number, zone: string): number {
  if (zone === "UTC") return 0;
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(formatFor(zone).format(instant)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
}

export function wallTime(instant: number, zone: string): WallTime {
  const date = new Date(instant + offsetMs(instant, zone));
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  };
}

/** Reads a wall time as UTC. Undefined if no calendar has it, as with 30 February. */
export function utcInstant(time: WallTime): number | undefined {
  const instant = Date.UTC(time.year, time.month - 1, time.day, time.hour, time.minute, time.second);
  const { year, month, day, hour, minute, second } = wallTime(instant, "UTC");
  const isSameDay = year === time.year && month === time.month && day === time.day;
  const exists = isSameDay && hour === time.hour && minute === time.minute && second === time.second;
  return exists ? instant : undefined;
}

export function formatWallTime({ year, month, day, hour, minute, second }: WallTime): string {
  const two = (value: number): string => String(value).padStart(2, "0");
  return `${year}-${two(month)}-${two(day)} ${two(hour)}:${two(minute)}${second ? `:${two(second)}` : ""}`;
}

export function formatInstant(instant: number, zone = "UTC"): string {
  return `${formatWallTime(wallTime(instant, zone))} ${zone}`;
}

export function formatDuration(ms: number): string {
  if (ms >= 2 * DAY_MS) return `${Math.round(ms / DAY_MS)} days`;
  if (ms >= 2 * HOUR_MS) return `${Math.round(ms / HOUR_MS)} h`;
  return ms >= 2 * MINUTE_MS ? `${Math.round(ms / MINUTE_MS)} min` : `${Math.round(ms / SECOND_MS)} s`;
}

/** The wait that a `Retry-After` header asks for, in either of its forms. */
export function parseRetryAfter(header: string | string[] | undefined, now = Date.now()): number | undefined {
  if (typeof header !== "string") return undefined;
  const waitMs = /^\s*[\d.]+\s*$/.test(header) ? Number(header) * SECOND_MS : Date.parse(header) - now;
  return waitMs > 0 ? waitMs : undefined;
}
