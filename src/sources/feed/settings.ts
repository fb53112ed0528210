import { allowHosts, duration, webAddress } from "../../input/settings/values.ts";
import type { SourceWith } from "../kind.ts";

export const feedSettings = {
  url: webAddress,
  every: duration.prefault("15m").describe("How often it is fetched."),
  allow_hosts: allowHosts,
};

export type FeedSource = SourceWith<typeof feedSettings>;
