import { formatInstant, MINUTE_MS } from "../basics/time.ts";
import type { ReadingCause } from "../causes/cause.ts";
import type { Measurement, Origin } from "../protocol/types.ts";
import { unitSymbol } from "../protocol/units.ts";
import { oneLine } from "./cut.ts";
import { type MessageBuilder, message } from "./message.ts";
import { addPlace } from "./place.ts";
import { shownValue } from "./shown-digits.ts";

const STALE_AFTER_MS = 5 * MINUTE_MS;

/** A field such as `channel` is both a tag and a reading, and is said once. */
function labelsOf({ tags }: Origin, said?: Measurement): string {
  if (!tags) return "";
  const isSaid = (name: string, value: string): boolean => String(said?.[name]?.value) === value;
  const labels = Object.entries(tags).flatMap(([name, value]) => (isSaid(name, value) ? [] : `${name} ${value}`));
  return labels.length > 0 ? ` (${oneLine(labels.join(", "))})` : "";
}

const deviceOf = ({ device, source }: Origin): string => (device === undefined ? source : oneLine(device));

export function reporterName(origin: Origin): string {
  return deviceOf(origin) + labelsOf(origin);
}

/** Starts a message with who reported. */
export function reporter(origin: Origin, said?: Measurement): MessageBuilder {
  return message()
    .bold(deviceOf(origin))
    .text(`${labelsOf(origin, said)}: `);
}

/** Without the keys that only repeat others. */
export function saidOf(measurement: Measurement, { former_keys }: Origin): Measurement {
  if (!former_keys) return measurement;
  const former = new Set(former_keys);
  return Object.fromEntries(Object.entries(measurement).filter(([quantity]) => !former.has(quantity)));
}

export function addReadings(words: MessageBuilder, measurement: Measurement): MessageBuilder {
  let separator = "";
  for (const quantity of Object.keys(measurement)) {
    const units = measurement[quantity] ?? {};
    const shown: string[] = [];
    for (const unit of Object.keys(units)) {
      const text = `${shownValue(units[unit] ?? "", quantity)} ${unitSymbol(unit)}`.trimEnd();
      if (!shown.includes(text)) shown.push(text);
    }
    words.text(`${separator}${quantity.replaceAll("_", " ")} `).bold(shown[0] ?? "");
    if (shown.length > 1) words.text(` (${shown.slice(1).join(", ")})`);
    separator = " · ";
  }
  return words;
}

/** The event's own time says when it happened, unless the report is old. */
export function addObservedTime(words: MessageBuilder, { observed_at, received_at }: Origin): MessageBuilder {
  const isOld = observed_at !== undefined && Math.abs(received_at - observed_at) > STALE_AFTER_MS;
  return isOld ? words.text(` · ${formatInstant(observed_at)}`) : words;
}

export function wordReading({ measurement, geo }: ReadingCause, origin: Origin): MessageBuilder {
  const words = addObservedTime(addReadings(reporter(origin, measurement), saidOf(measurement, origin)), origin);
  return geo ? addPlace(words.text(" · at "), geo) : words;
}
