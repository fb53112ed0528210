import { z } from "zod";
import { isObject } from "../../basics/json.ts";
import { suggest } from "../../input/settings/suggest.ts";
import {
  distance,
  duration,
  listOf,
  number,
  oneOf,
  section,
  text,
  userId,
  whole,
  zone,
} from "../../input/settings/values.ts";
import { findUnit, UNIT_KEYS } from "../../protocol/units.ts";
import { ALERT_SETTINGS, type SourceWith } from "../kind.ts";

function byQuantity<Item extends z.ZodType>(item: Item): z.ZodType<Map<string, z.output<Item>>> {
  return z
    .record(z.string(), item)
    .transform((record) => new Map(Object.entries(record).map(([name, value]) => [name.toLowerCase(), value])));
}

const knownUnit = text.transform((spelling, context) => {
  const unit = findUnit(spelling);
  if (!unit)
    context.addIssue({
      code: "custom",
      message: `is no unit that Causeway can convert. ${suggest(spelling, UNIT_KEYS)}`,
    });
  return unit ?? z.NEVER;
});

const fields = z.union(
  [byQuantity(text), listOf(text, 1).transform((names) => new Map(names.map((name) => [name.toLowerCase(), name])))],
  "must be a list of quantities, or map their names to new ones.",
);

const rule = section({
  quantity: text,
  above: number.optional(),
  below: number.optional(),
  unit: knownUnit.optional().describe("Of the limits. The default is the unit that the reading comes in."),
  notify: listOf(userId).default([]).describe("Users whom the alert mentions."),
  msgtype: oneOf(["m.notice", "m.text"])
    .optional()
    .describe("Default push rules silence m.notice, even with a mention."),
}).refine(({ above, below }) => (above ?? below) !== undefined, 'needs "above" or "below".');

/** Rules may also be written as a map from quantity to limits. */
function asRuleList(value: unknown): unknown {
  if (!isObject(value) || "quantity" in value) return value;
  return Object.entries(value).map(([quantity, limits]) => (isObject(limits) ? { quantity, ...limits } : limits));
}

export const formatSetting = (formats: object): z.ZodOptional<z.ZodType<string>> =>
  oneOf(Object.keys(formats) as [string])
    .optional()
    .describe("Pins the format, which is otherwise recognised.");

/** What every kind that reads devices has. */
export const deviceSettings = {
  backlog: oneOf(["all", "latest"]).default("all").describe("Whether a newer report replaces one that still waits."),
  fields: fields.optional().describe("The quantities to post, perhaps under new names."),
  units: byQuantity(text).optional().describe("Units of quantities that come without one."),
  convert: byQuantity(listOf(knownUnit)).optional().describe("More units to add."),
  min_interval: duration.optional().describe("The least time between a device's messages."),
  min_change: z
    .union([number, byQuantity(number)], "must be a number, or map quantities to numbers.")
    .optional()
    .describe("Smaller changes are not posted."),
  min_distance: distance.optional().describe("Shorter moves are not posted."),
  alerts: z.preprocess(asRuleList, listOf(rule)).optional().describe("Limits whose crossing is announced."),
  expect_every: duration.optional().describe("Reports a device that is silent for longer."),
  ...ALERT_SETTINGS,
  precision: whole(0, 15).optional().describe("Decimal places of coordinates."),
  decimal: oneOf(["point", "comma"]).optional().describe("Settles numbers such as 1,234."),
  date_order: oneOf(["dmy", "mdy"]).optional().describe("Settles dates such as 03/04/2026."),
  timezone: zone.optional().describe("Of times that name no zone."),
};

export type DeviceSource = SourceWith<typeof deviceSettings> & { secret: string[]; format?: string };
