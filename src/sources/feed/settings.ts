import { allowHosts, duration, webAddress } from "../../input/settings/values.ts";
import { ALERT_SETTINGS, type SourceWith } from "../kind.ts";

export const feedSettings = {
  url: webAddress,
  every: duration.prefault("15m").describe("How often it is fetched."),
  allow_hosts: allowHosts,
  ...ALERT_SETTINGS,
};

export type FeedSource = SourceWith<typeof feedSettings>;
