import { z } from "zod";
import { distance, duration, listOf, number, oneOf, text, whole, zone } from "../../input/settings/values.ts";
import { ALERT_SETTINGS, type SourceWith } from "../kind.ts";
import { historySettings } from "./history-settings.ts";
import { namesSetting } from "./names.ts";
import { placesSetting } from "./places.ts";
import { rulesSetting } from "./rules/settings.ts";
import { knownUnit } from "./unit-setting.ts";

function byQuantity<Item extends z.ZodType>(item: Item): z.ZodType<Map<string, z.output<Item>>> {
  return z
    .record(z.string(), item)
    .transform((record) => new Map(Object.entries(record).map(([name, value]) => [name.toLowerCase(), value])));
}

const fields = z.union(
  [byQuantity(text), listOf(text, 1).transform((names) => new Map(names.map((name) => [name.toLowerCase(), name])))],
  "must be a list of quantities, or map their names to new ones.",
);

export const formatSetting = (formats: object): z.ZodOptional<z.ZodType<string>> =>
  oneOf(Object.keys(formats) as [string])
    .optional()
    .describe("Pins the format, which is otherwise recognised.");

/** What every kind that reads devices has. */
export const deviceSettings = {
  post: oneOf(["all", "alerts", "board"])
    .default("all")
    .describe("alerts: no readings, but for buttons. board: the same, and one message with the latest values."),
  names: namesSetting.optional().describe("Names for devices, by their ids."),
  places: placesSetting.optional().describe("Announces when a device arrives at one of these places, or leaves it."),
  ...historySettings,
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
  alerts: rulesSetting.optional().describe("Rules that say which readings are trouble."),
  expect_every: duration.optional().describe("Reports a device that is silent for longer."),
  ...ALERT_SETTINGS,
  precision: whole(0, 15).optional().describe("Decimal places of coordinates."),
  decimal: oneOf(["point", "comma"]).optional().describe("Settles numbers such as 1,234."),
  date_order: oneOf(["dmy", "mdy"]).optional().describe("Settles dates such as 03/04/2026."),
  timezone: zone.optional().describe("Of times that name no zone."),
};

export type DeviceSource = SourceWith<typeof deviceSettings> & { secret: string[]; format?: string };
