import { at, type Json, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import type { Crossing } from "../../../protocol/types.ts";
import type { Format, Sample } from "../format.ts";
import { timed, unused } from "../formats/envelope.ts";
import { positionOf, readValue } from "../records/values.ts";
import { eachRecord, type Report } from "../report.ts";

const READINGS = [
  ["acc", "accuracy", "m"],
  ["vel", "speed", "km/h"],
  ["cog", "heading", "°"],
  ["batt", "battery", "%"],
] as const;
const USED = "_type topic tid tst lat lon alt acc vel cog batt event desc";

function deviceOf(record: Json, { headers = {}, query }: Report): Partial<Sample> {
  // A transition is published below the device's topic.
  const inTopic = textAt(record, "topic")
    ?.replace(/^owntracks\//, "")
    .replace(/^([^/]*\/[^/]*)\/event$/, "$1");
  const tid = textField(record, "tid");
  // Over HTTP, the app may name its user and device only beside the body. A tid is two letters, which phones may share.
  const user = textField(headers, "x-limit-u") ?? textField(query, "u");
  const phone = textField(headers, "x-limit-d") ?? textField(query, "d");
  if (inTopic !== undefined || (user ?? phone) === undefined) return { device: inTopic ?? tid };
  const device = [user, phone ?? tid].filter(Boolean).join("/");
  return tid === undefined ? { device } : { device, formerDevice: tid, tags: { tid }, addedTags: ["tid"] };
}

function crossingIn(record: Json): Crossing | undefined {
  const event = textAt(record, "event");
  return event === "enter" || event === "leave" ? { name: textField(record, "desc") ?? "", event } : undefined;
}

export const owntracks: Format = {
  // The app also posts empty bodies.
  recognises: ({ json, form }) =>
    (at(json, "_type") ?? at(json, 0, "_type")) !== undefined ||
    (!!form && Object.keys(form).every((key) => key === "u" || key === "d")),
  parse: (report) =>
    eachRecord(report, (record) => {
      const type = at(record, "_type");
      if (type !== "location" && type !== "transition")
        return [{ values: [], skipped: unused(record, "", "no position") }];
      const named = deviceOf(record, report);
      const sample = {
        ...named,
        person: named.device?.split("/")[0] || undefined,
        crossing: type === "transition" ? crossingIn(record) : undefined,
        position: positionOf(at(record, "lat"), at(record, "lon"), at(record, "alt")),
        values: [
          ...readValue("event", at(record, "event"), {}),
          ...readValue("region", at(record, "desc"), {}),
          ...READINGS.flatMap(([key, quantity, unit]) => readValue(quantity, at(record, key), {}, unit)),
        ],
        skipped: unused(record, USED, "not read"),
      };
      return [timed(sample, record, "tst")];
    }),
  reply: [],
};
