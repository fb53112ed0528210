import { invalid } from "../basics/refusal.ts";
import { knownZone } from "../basics/time.ts";
import { sayBack } from "../input/time/say-back.ts";
import type { ScheduleSpec } from "../input/time/schedule.ts";
import { settledSettings, settledWords } from "../input/time/typed-settings.ts";
import type { MessageBuilder } from "../render/message.ts";
import { schedulesOf } from "../sources/schedules.ts";
import { kindOf, type Source } from "../sources/source.ts";
import type { ChatContext, Command } from "./command.ts";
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

/** The settings that change when a person types this one. */
function changesFor(source: Source, key: string, typed: string, now: number): Record<string, unknown> {
  const text = String(valueIn(typed, key, "text"));
  const timezone = source.timezone ?? "UTC";
  if (IN_ONE_TEXT.includes(key)) return { [key]: settledWords(text, timezone, now) };
  const list = (): string[] => (/^\[/.test(typed) ? (valueIn(typed, key, "lines") as unknown[]).map(String) : [text]);
  const change = { [key]: key === "skip" ? list() : key === "position" ? positionIn(text) : text };
  const stored: Partial<ScheduleSpec> = source;
  // The registry says why a heartbeat with `every` takes no limits.
  if (key !== "schedule" && stored.schedule === undefined) return change;
  return { ...change, ...settledSettings({ ...stored, timezone }, change, now) };
}

/** Lets `set` take a schedule in words such as "tomorrow at 9:00", and has it say the schedule back. */
export function withSchedules(set: Command): Command {
  return {
    ...set,
    async run(words, context, role, text) {
      const { sources } = context.services;
      const [, name = "", typedKey = "", typed = ""] = /^(\S+)\s+([^\s:=]*)\s*[:=]?\s*(.*)$/s.exec(text) ?? [];
      const key = typedKey.toLowerCase();
      const source = sources.isInFile(name) ? undefined : sources.get(name);
      const isOfSchedule =
        [...OF_OWN_SCHEDULE, ...IN_ONE_TEXT].includes(key) && !!source && key in kindOf(source).schema.shape;
      let settledText = text;
      if (source && isOfSchedule && !/^(?:default|off|none|\{.*|)$/is.test(typed)) {
        const changes = changesFor(source, key, typed, await startOf(context));
        // A schedule and its start are valid only together, and `set` changes one key.
        await sources.change(name, changes);
        const value = changes[key];
        settledText = `${name} ${key} ${typeof value === "string" ? value : JSON.stringify(value)}`;
      }
      const reply = (await set.run(words, context, role, settledText)) as MessageBuilder;
      const changed = sources.get(name);
      for (const { setting, spec } of changed ? schedulesOf(changed) : [])
        if (key === "timezone" || setting === (OF_OWN_SCHEDULE.includes(key) ? "schedule" : key))
          reply.line().text(`Its ${setting} is ${sayBack(spec, Date.now())}`);
      return reply;
    },
  };
}
