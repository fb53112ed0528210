import { at, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import type { Format } from "../format.ts";
import { timed, unused } from "../formats/envelope.ts";
import { positionOf, readValue } from "../records/values.ts";
import { eachRecord } from "../report.ts";

const READINGS = [
  ["acc", "accuracy", "m"],
  ["vel", "speed", "km/h"],
  ["cog", "heading", "°"],
  ["batt", "battery", "%"],
] as const;
const USED = "_type topic tid tst lat lon alt acc vel cog batt event desc";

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
      const sample = {
        // A transition is published below the device's topic.
        device:
          textAt(record, "topic")
            ?.replace(/^owntracks\//, "")
            .replace(/^([^/]*\/[^/]*)\/event$/, "$1") ?? textField(record, "tid"),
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
