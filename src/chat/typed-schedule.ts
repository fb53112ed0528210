import { invalid } from "../basics/refusal.ts";
import { knownZone } from "../basics/time.ts";
import { sayBack } from "../input/time/say-back.ts";
import type { ScheduleSpec } from "../input/time/schedule.ts";
import { settledSettings, settledWords } from "../input/time/typed-settings.ts";
import { schedulesOf } from "../sources/schedules.ts";
import { kindOf, type Source } from "../sources/source.ts";
import type { ChatContext } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { typedAt } from "./typed-time.ts";
import { valueIn } from "./typed-value.ts";

const OF_OWN_SCHEDULE = ["schedule", "from", "until", "skip", "position"];
const IN_ONE_TEXT = ["digest", "summary"];

/** "Tomorrow" counts from when it was typed, also if the command runs again after a crash. */
const startOf = (context: ChatContext): Promise<number> =>
  decidedOnce(context, "typed at", async () => typedAt(context));

/** A new source's settings, with a typed schedule made fit to store. */
export async function withSettledSchedule(settings: Partial<ScheduleSpec>, context: ChatContext): Promise<object> {
  const { schedule, timezone = String(context.services.sources.defaults?.timezone ?? "UTC") } = settings;
  const zone = knownZone(timezone.trim());
  // The registry refuses a wrong zone, and suggests the right one.
  if (schedule === undefined || !zone) return settings;
  return { ...settings, ...settledSettings({ timezone: zone }, { schedule }, await startOf(context)) };
}

function positionIn(typed: string): ScheduleSpec["position"] {
  const [, lat, lon] = /^(-?\d+(?:\.\d+)?)(?:, *| +)(-?\d+(?:\.\d+)?)$/.exec(typed) ?? [];
  if (!lat) throw invalid("Give the latitude and the longitude, as in 52.52, 13.40.");
  return { lat: Number(lat), lon: Number(lon) };
}

/**
 * The settings that change when a person types a part of a schedule: "tomorrow" becomes a date, and a start is filled
 * in where one is needed. Undefined for any other key, and for a value that takes the setting back.
 */
export async function scheduleChanges(
  source: Source,
  key: string,
  typed: string,
  context: ChatContext,
): Promise<Record<string, unknown> | undefined> {
  const isOfSchedule = [...OF_OWN_SCHEDULE, ...IN_ONE_TEXT].includes(key) && key in kindOf(source).schema.shape;
  if (!isOfSchedule || /^(?:default|off|none|\{.*)$/is.test(typed)) return undefined;
  const [text, now] = [String(valueIn(typed, key, "text")), await startOf(context)];
  const timezone = source.timezone ?? "UTC";
  if (IN_ONE_TEXT.includes(key)) return { [key]: settledWords(text, timezone, now) };
  const list = (): string[] => (/^\[/.test(typed) ? (valueIn(typed, key, "lines") as unknown[]).map(String) : [text]);
  const change = { [key]: key === "skip" ? list() : key === "position" ? positionIn(text) : text };
  const stored: Partial<ScheduleSpec> = source;
  // The registry says why a heartbeat with `every` takes no limits.
  if (key !== "schedule" && stored.schedule === undefined) return change;
  return { ...change, ...settledSettings({ ...stored, timezone }, change, now) };
}

/** A sentence for each of the source's schedules that the setting is a part of. */
export function schedulesSaidBack(source: Source, key: string): string[] {
  const changed = OF_OWN_SCHEDULE.includes(key) ? "schedule" : key;
  return schedulesOf(source)
    .filter(({ setting }) => key === "timezone" || setting === changed)
    .map(({ setting, spec }) => `Its ${setting} is ${sayBack(spec, Date.now())}`);
}
