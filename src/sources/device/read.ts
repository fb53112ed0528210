import type { Refusal } from "../../basics/refusal.ts";
import { listedSkips } from "../../causes/skips.ts";
import { payloadOf } from "../../input/payload.ts";
import type { RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import { devicePrivacy } from "./device-kind.ts";
import type { Format, Gives, Sample } from "./format.ts";
import { type DeviceFacts, planSamples } from "./plan.ts";
import { type Report, readReport, unrecognised } from "./report.ts";
import type { DeviceSource } from "./settings.ts";

/** Parameters that name the device, or belong to a route. */
const KNOWN_PARAMETERS =
  /^(?:device(?:_id)?|db|bucket|org(?:id)?|rp|consistency|precision|[upd]|password|event|accept_partial|no_sync)$/i;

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

/** A refusal quotes what was sent, which may hold a secret or an exact place. */
function reasonsFor(rejected: Refusal[], source: DeviceSource): string[] {
  const { screen = String } = devicePrivacy(source);
  return listedSkips(rejected.map(({ message }) => screen(Secrets.of(source.secret).hide(message)))) ?? [];
}

/** Lists the rejected lines among what was skipped, so that the console shows them. */
function* withRejected(samples: Iterable<Sample>, rejected: Refusal[], source: DeviceSource): Iterable<Sample> {
  let last: Sample | undefined;
  for (const sample of samples) {
    if (last) yield last;
    last = sample;
  }
  if (last) yield { ...last, skipped: [...(last.skipped ?? []), ...reasonsFor(rejected, source)] };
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
    const isPartial = request.format === "influx" && request.query.accept_partial !== "false";
    if (isPartial) report.rejected = [];
    const parsed = format.parse(report, source);
    const samples = report.rejected ? withRejected(parsed, report.rejected, source) : parsed;
    const result = planSamples(
      Object.keys(request.query).length > 0 ? withQuery(samples, report) : samples,
      source,
      gives,
      limits.causes_per_request,
    );
    result.reply = report.rejected?.length ? { rejected: reasonsFor(report.rejected, source) } : format.reply;
    return result;
  };
}
