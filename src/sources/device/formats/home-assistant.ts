import { at, isObject, type Json, type JsonObject, textAt } from "../../../basics/json.ts";
import type { Format, ReadingStyle, Sample } from "../format.ts";
import { readingsOf } from "../records/record.ts";
import { readValue } from "../records/values.ts";
import { envelope, objectAt, timed, unused } from "./envelope.ts";

const WAYS_TO_THE_STATE = [[], ["data", "new_state"], ["event", "data", "new_state"], ["new_state"], ["to_state"]];
const ABOUT_THE_ENTITY = /^(?:state_class|device_class|icon|entity_picture|attribution|supported_features)$/;

function wayToState(record: Json | undefined): string[] | undefined {
  return WAYS_TO_THE_STATE.find((way) => {
    const state = way.length === 0 ? record : at(record, ...way);
    return isObject(state) && typeof state.entity_id === "string" && "state" in state && isObject(state.attributes);
  });
}

function samplesOfState(record: JsonObject, style: ReadingStyle): Sample[] {
  const way = wayToState(record) ?? [];
  const state = objectAt(record, ...way);
  const { unit_of_measurement: unit, friendly_name: name, ...attributes } = objectAt(state, "attributes");
  const entries = Object.entries(attributes);
  const { position, values } = readingsOf(
    Object.fromEntries(entries.filter(([key]) => !ABOUT_THE_ENTITY.test(key))),
    "attributes.",
  );
  // `last_changed` stands still while only the attributes change.
  const timeKey =
    state.last_updated && (position || values.length > 0 || !state.last_changed) ? "last_updated" : "last_changed";
  const sample = {
    device: textAt(state, "entity_id"),
    tags: typeof name === "string" ? { name } : undefined,
    position,
    values: readValue("state", state.state, { decimal: "point" }, typeof unit === "string" ? unit : undefined).concat(
      values,
    ),
    skipped: [
      ...way.flatMap((key, depth) => unused(at(record, ...way.slice(0, depth)), `${key} entity_id`)),
      ...unused(state, `entity_id state attributes ${timeKey}`),
      ...entries.filter(([key]) => ABOUT_THE_ENTITY.test(key)).map(([key]) => `${key} (not a reading)`),
    ],
  };
  return [timed(sample, state, timeKey, style)];
}

const states = envelope((record) => wayToState(record) !== undefined, samplesOfState);

/** A state object, an event or trigger around one, a list of them, or the history's list of lists. */
export const homeAssistant: Format = {
  recognises: (report) => states.recognises(report) || wayToState(at(report.json, 0, 0)) !== undefined,
  parse: (report, style) =>
    states.parse(Array.isArray(report.json) ? { ...report, json: report.json.flat() } : report, style),
};
