import { listOf, oneOf, text, zone } from "../../input/settings/values.ts";
import { scheduleSetting } from "../../input/time/schedule.ts";
import type { SourceWith } from "../kind.ts";

export const cronSettings = {
  schedule: scheduleSetting,
  timezone: zone.default("UTC").describe("Of the schedule."),
  zones: listOf(zone).default([]).describe("More zones to state the time in."),
  missed: oneOf(["latest", "all", "skip"]).default("latest").describe("Which ticks to post after downtime."),
  text: text.optional().describe("What each tick says. The default is the source's name."),
};

export type CronSource = SourceWith<typeof cronSettings>;
