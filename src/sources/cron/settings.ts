import { listOf, oneOf, text, zone } from "../../input/settings/values.ts";
import { SCHEDULE_SETTINGS } from "../../input/time/settings.ts";
import type { SourceWith } from "../kind.ts";

export const cronSettings = {
  ...SCHEDULE_SETTINGS,
  timezone: zone.default("UTC").describe("Of the schedule."),
  zones: listOf(zone).default([]).describe("More zones to state the time in."),
  missed: oneOf(["latest", "all", "skip"]).default("latest").describe("Which ticks to post after downtime."),
  text: text
    .optional()
    .describe("Without a template: the plain words before each tick's date. The default is the source's name."),
};

export type CronSource = SourceWith<typeof cronSettings>;
