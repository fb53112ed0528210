import { DAY_MS, HOUR_MS, offsetMs, SECOND_MS } from "../../basics/time.ts";
import { timeOfDay, weekdayOf } from "./day-words.ts";
import { durationOf } from "./duration-words.ts";
import { parseIsoTime } from "./iso-time.ts";
import { instantOfWall } from "./wall-clock.ts";

const PARTS_OF_DAY: Record<string, number> = { morning: 8, afternoon: 15, evening: 18, night: 23, tonight: 23 };
const LONGEST = 100;

function fromIso(text: string, zone: string): number | undefined {
  // In a query, the + of an offset arrives as a space.
  const time = parseIsoTime(text) ?? parseIsoTime(text.replace(/(:\d\d(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$/, "$1+$2"));
  return time && (time.hasZone ? time.instant : instantOfWall(time.instant, zone));
}

/** Seconds or milliseconds. A small number is more likely a duration without its unit. */
function fromUnix(text: string): number | undefined {
  if (/^\d{9,11}(?:\.\d+)?$/.test(text)) return Math.round(Number(text) * SECOND_MS);
  return /^\d{12,}$/.test(text) ? Number(text) : undefined;
}

/** A day, a time of day or both, as in "tomorrow, 10am" or "8:30pm on Tuesday". It means the next such time. */
function fromWords(text: string, zone: string, now: number): number | undefined {
  const words = text.split(/[ ,]+/).filter((word) => !/^(?:at|on|this|next|in|the|)$/.test(word));
  const day = words.find((word) => /^(?:today|tomorrow)$/.test(word) || weekdayOf(word) !== undefined);
  const part = words.find((word) => Object.hasOwn(PARTS_OF_DAY, word));
  const clock = words
    .filter((_, index) => index !== words.indexOf(day ?? "") && index !== words.indexOf(part ?? ""))
    .join(" ");
  if (!day && !part && /^[\d.]*$/.test(clock)) return undefined;
  const wallNow = now + offsetMs(now, zone);
  const today = Math.floor(wallNow / DAY_MS) * DAY_MS;
  const usual = part ? (PARTS_OF_DAY[part] ?? 0) * HOUR_MS : wallNow - today;
  let time = clock === "midnight" && (day || part) ? DAY_MS : clock ? timeOfDay(clock) : usual;
  if (time === undefined) return undefined;
  if (part && usual > 12 * HOUR_MS && time < 12 * HOUR_MS && !/a\.?m/.test(clock)) time += 12 * HOUR_MS;

  const inDays = (days: number): number => instantOfWall(today + days * DAY_MS + time, zone);
  if (day === "tomorrow") return inDays(1);
  if (day === "today" || (!day && part && /\b(?:this|tonight)\b/.test(text))) return inDays(0);
  const ahead = day ? ((weekdayOf(day) ?? 0) - new Date(today).getUTCDay() + 7) % 7 : 0;
  const isToCome = inDays(ahead) > now && !(day && ahead === 0 && /\bnext\b/.test(text));
  return inDays(isToCome ? ahead : ahead + (day ? 7 : 1));
}

/** When something is to happen: an ISO time, a Unix time, a duration from now, or a few English words. */
export function parseLater(given: string, zone: string, now: number): number | undefined {
  if (given.length > LONGEST) return undefined;
  const text = given.trim().replace(/\s+/g, " ").toLowerCase();
  const duration = text === "now" || text === "0" ? 0 : durationOf(text);
  if (duration !== undefined) return now + duration;
  return fromIso(text, zone) ?? fromUnix(text) ?? fromWords(text, zone, now);
}
