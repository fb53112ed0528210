import { textAt } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { looksLikeJson } from "../../../input/json.ts";
import type { Payload } from "../../../input/payload.ts";
import { GEOJSON_TYPES } from "../../../protocol/geo.ts";
import type { Format, Gives, Sample } from "../format.ts";
import { MEASUREMENT_FORMATS } from "../formats.ts";
import { quantityName, readValue } from "../records/values.ts";
import { type Report, readReport, unrecognised } from "../report.ts";
import { GEO_FORMATS } from "../trackers.ts";
import type { MqttSource } from "./settings.ts";
import { meaningOf, type TopicMeaning } from "./topics.ts";

interface Contents {
  samples: Iterable<Sample>;
  gives: Gives;
}

const READINGS: Record<string, Format> = MEASUREMENT_FORMATS;
const LOCATIONS: Record<string, Format> = GEO_FORMATS;
/** The formats that can only be a place. Other JSON with a position is read as a measurement source reads it. */
const PLACES = [GEO_FORMATS.owntracks, GEO_FORMATS.overland, GEO_FORMATS.uri];
const IN_ORDER = [...PLACES, ...Object.values(READINGS)];
const EXPECTED = "a single value, JSON, a form, SenML, line protocol, or CSV with a header";

const BINARY = /[^\P{Cc}\t\r\n]/u;
/** Several lines, a form, line protocol or a geo: URI. */
const DOCUMENT = /[\r\n=]|^geo:/i;
const NUMBER_OR_TIME = /^"?[+−-]?\d[\d.:/TZ+ -]{0,40}(?:°[CF]|%)?"?$/;

/** A table has a number below its header, or else a header whose delimiters are not a sentence's commas. */
function isProse(text: string): boolean {
  const [first = "", ...rest] = text.slice(0, 10_000).split(/[\r\n]+/);
  const hasNumber = rest.some((line) => line.split(/[,;\t|]/).some((cell) => NUMBER_OR_TIME.test(cell.trim())));
  return !hasNumber && !/[\t|]|[,;]\S/.test(first);
}

function bareSample(text: string, { device, quantity, unit }: TopicMeaning["bare"], source: MqttSource): Sample {
  // A device that writes 21.500 means a decimal point, whatever people write.
  const style = { decimal: source.decimal, trustsPoint: true };
  const unquoted = /^"[^"\\]*"$/.test(text) ? text.slice(1, -1) : text;
  return { device, values: readValue(quantityName(quantity), unquoted, style, unit) };
}

/** Firmware numbers its sensors from 0 or 1, so such an id names a device only within its topic. */
const isLocalId = ({ device = "", tags }: Sample): boolean => /^\d{1,3}$/.test(device) && !tags?.model && !tags?.topic;

function* withDevice(samples: Iterable<Sample>, { device, sender }: TopicMeaning): Iterable<Sample> {
  for (const sample of samples) {
    const named = { sender, ...sample, device: sample.device ?? device };
    if (device === undefined || device === sample.device || !isLocalId(sample)) yield named;
    else yield { ...named, tags: { ...sample.tags, topic: device }, addedTags: [...(sample.addedTags ?? []), "topic"] };
  }
}

function formatOf(report: Report, pinned: string | undefined): Format {
  // A geo source takes anything with a "type" for GeoJSON, but here that may be a sensor's model.
  if (!pinned && GEOJSON_TYPES.includes(textAt(report.json, "type") ?? "")) return GEO_FORMATS.geojson;
  const format = pinned ? (READINGS[pinned] ?? LOCATIONS[pinned]) : IN_ORDER.find((each) => each.recognises(report));
  if (!format) throw unrecognised(report, EXPECTED);
  return format;
}

export function contentsOf(topic: string, payload: Payload, source: MqttSource): Contents {
  // Firmware in C often sends the zero that ends its string.
  const text = (payload.text.endsWith("\0") ? payload.text.slice(0, -1) : payload.text).trim();
  if (text === "") return { samples: [], gives: "reading" };
  const isJson = looksLikeJson(text);
  if (!isJson && BINARY.test(text))
    throw new Refusal("unsupported_media_type", `The payload is binary. Publish ${EXPECTED}.`);
  const meaning = meaningOf(topic);
  const { bare, sender, asPosted, hasLocalClock } = meaning;
  if (!isJson && !DOCUMENT.test(text)) {
    const isAvailability = /^(?:on|off)line$/i.test(text) && /^(?:status|state)$/i.test(bare.quantity);
    return {
      samples: [{ ...bareSample(text, bare, source), sender, isOnlyForRules: isAvailability }],
      gives: "reading",
    };
  }
  const report = readReport({ ...payload, text, query: {} });
  if (asPosted && report.json !== undefined) report.json = asPosted(report.json);
  const format = formatOf(report, source.format);
  if (format === READINGS.csv && !source.format && isProse(text))
    return { samples: [{ ...bareSample(text, bare, source), sender }], gives: "reading" };
  const gives = Object.values(READINGS).includes(format) ? "reading" : "location";
  return {
    samples: withDevice(format.parse(report, hasLocalClock ? { ...source, hasLocalClock } : source), meaning),
    gives,
  };
}
