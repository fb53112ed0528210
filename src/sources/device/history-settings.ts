import { z } from "zod";
import { duration } from "../../input/settings/values.ts";
import { scheduleSetting } from "../../input/time/schedule.ts";

const off = z.preprocess(
  (given) =>
    given === false || (typeof given === "string" && /^\s*(?:off|false|no)\s*$/i.test(given)) ? "off" : given,
  z.literal("off"),
);

export const historySettings = {
  history: z
    .union([off, duration], "must be a time such as 7d or 365d, or off.")
    .prefault("7d")
    .describe("How long readings are kept, or off."),
  summary: scheduleSetting.optional().describe("When to post each series' lowest, highest and mean."),
};

/** A board needs each device's latest values, even where no past values are kept. */
export function keepsReports({ history, post }: { history: number | "off"; post: string }): boolean {
  return history !== "off" || post === "board";
}
