import type { z } from "zod";

import type { ScheduleSpec } from "../input/time/schedule.ts";
import { problemInSchedule } from "../input/time/settings.ts";

/** The settings of any kind that hold a schedule. Those of a digest and a summary are all in its words. */
export type WithSchedules = Partial<ScheduleSpec> & {
  summary?: string;
  digest?: string;
  routes: { digest?: string | false }[];
};

export interface SourceSchedule {
  setting: "schedule" | "digest" | "summary";
  /** The place of the route that has the setting, if it isn't the source's own. */
  route?: number;
  spec: ScheduleSpec;
}

/** Every schedule in a source's settings. */
export function schedulesOf(source: WithSchedules): SourceSchedule[] {
  const { schedule, summary, digest, timezone = "UTC" } = source;
  const inOneText = (setting: SourceSchedule["setting"], text?: string | false, route?: number): SourceSchedule[] =>
    text ? [{ setting, route, spec: { schedule: text, timezone } }] : [];
  return [
    ...(schedule ? [{ setting: "schedule" as const, spec: { ...source, schedule, timezone } }] : []),
    ...inOneText("summary", summary),
    ...inOneText("digest", digest),
    ...source.routes.flatMap((route, index) => inOneText("digest", route.digest, index)),
  ];
}

export function checkSchedules(source: WithSchedules, context: z.RefinementCtx): void {
  // A setting that is wrong by itself has its own message.
  if (context.issues.length > 0) return;
  for (const { setting, route, spec } of schedulesOf(source)) {
    const [key, message] = problemInSchedule(spec) ?? [];
    const path = route === undefined ? [setting === "schedule" ? key : setting] : ["routes", route, setting];
    if (message) context.addIssue({ code: "custom", path: path as PropertyKey[], message });
  }
}
