import { payloadOf } from "../../input/payload.ts";
import type { RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import type { ReadResult } from "../kind.ts";
import type { Format, Gives, Sample } from "./format.ts";
import { type DeviceFacts, planSamples } from "./plan.ts";
import { type Report, readReport, unrecognised } from "./report.ts";
import type { DeviceSource } from "./settings.ts";

/** Parameters that name the device, or belong to a route. */
const KNOWN_PARAMETERS = /^(?:device(?:_id)?|db|bucket|org(?:id)?|rp|consistency|precision|[upd]|password|event)$/i;

/** Beside a body that is no form, the query can name the device and nothing else. */
function* withQuery(samples: Iterable<Sample>, { query, form }: Report): Iterable<Sample> {
  const device = (query.device ?? query.device_id)?.trim() || undefined;
  const unread = form ? [] : Object.keys(query).filter((name) => !KNOWN_PARAMETERS.test(name));
  for (const sample of samples) {
    const notes = unread.splice(0).map((name) => `?${name}= (the query is not read beside this body)`);
    if (device && (sample.device ?? device) !== device) notes.push("?device= (the body names its own)");
    yield { ...sample, device: sample.device ?? device, skipped: [...(sample.skipped ?? []), ...notes] };
  }
}

/** The `read` of a kind that takes devices' reports. `expected` names the formats to a sender who used none of them. */
export function deviceReader(
  formats: Record<string, Format>,
  gives: Gives,
  expected: string,
): (request: RawRequest, source: DeviceSource, limits: Limits) => ReadResult<DeviceFacts> {
  const inOrder = Object.values(formats);
  return (request, source, limits) => {
    const report = readReport(payloadOf(request, limits));
    const pinned = request.format ?? source.format;
    const format = pinned ? formats[pinned] : inOrder.find((each) => each.recognises(report));
    if (!format) throw unrecognised(report, expected);
    const samples = format.parse(report, source);
    const result = planSamples(
      Object.keys(request.query).length > 0 ? withQuery(samples, report) : samples,
      source,
      gives,
      limits.causes_per_request,
    );
    result.reply = format.reply;
    return result;
  };
}
