import { duration, zone } from "../../input/settings/values.ts";
import { SCHEDULE_SETTINGS } from "../../input/time/settings.ts";
import { ALERT_SETTINGS, type SourceWith, secret } from "../kind.ts";

export const heartbeatSettings = {
  secret,
  every: duration.optional().describe("The time from one success to the next."),
  ...SCHEDULE_SETTINGS,
  schedule: SCHEDULE_SETTINGS.schedule
    .optional()
    .describe('When the job runs: a crontab expression, or words such as "every weekday at 3:00".'),
  timezone: zone.default("UTC").describe("Of the schedule."),
  grace: duration.prefault("1h").describe("How late a success may be, and how long a run may take."),
  ...ALERT_SETTINGS,
};

export type HeartbeatSource = SourceWith<typeof heartbeatSettings>;
