import { z } from "zod";
import { messageOf } from "../basics/refusal.ts";
import { duration, flag, listOf, notified, oneOf, rooms, section, text } from "../input/settings/values.ts";
import { scheduleSetting } from "../input/time/schedule.ts";
import { parseTemplate } from "../render/liquid.ts";
import { problemInMatcher } from "./matcher-check.ts";
import { quietSetting } from "./quiet.ts";

/** YAML makes a boolean of `true`, and JSON a number of `1`. Labels are compared with their text. */
const glob = z
  .union([z.string(), z.number(), z.boolean()], 'must be text, in which * matches anything: "db*".')
  .transform((value) => String(value).trim());

export const matchSetting = z
  .preprocess(
    (given, context) => {
      const problem = given === undefined ? undefined : problemInMatcher(given);
      if (problem)
        context.addIssue({ code: "custom", path: problem.label ? [problem.label] : [], message: problem.message });
      return given;
    },
    z.record(z.string(), listOf(glob, 1)),
  )
  .transform((globs) =>
    Object.fromEntries(Object.entries(globs).map(([name, list]) => [name.trim().toLowerCase(), list])),
  );

const escalationStep = section({
  after: duration.describe("Counts from when Causeway announced the alert."),
  notify: listOf(notified, 1).describe("Whose phones ring then: user ids, or room for everyone."),
});

/** The settings of a `Way`, without defaults. */
export const WAY_SETTINGS = {
  bundle: flag.describe("Posts one request's causes, and whatever else is waiting, as one event."),
  follow_ups: oneOf(["post", "thread", "edit", "card"]).describe("What a later message about the same thing is."),
  notify: listOf(notified).describe("Whose phones ring: user ids, or room for everyone."),
  notify_on: oneOf(["urgent", "all"]).describe("Which messages ring them."),
  quiet: quietSetting,
  digest: scheduleSetting.describe("Holds what isn't urgent, and posts a summary at the times of this crontab line."),
  escalate: listOf(escalationStep).describe("Who is rung, and when, while nobody answers an alert."),
  template: text
    .superRefine((template, context) => {
      try {
        parseTemplate(template);
      } catch (error) {
        context.addIssue({ code: "custom", message: `is not a valid template: ${messageOf(error)}.` });
      }
    })
    .describe("Liquid that gives the Markdown of each message."),
};

/** What a route of any kind has. */
export const ROUTE_SETTINGS = {
  match: matchSetting.optional().describe("The labels of the causes that it takes. Without it, it takes all."),
  rooms,
  ...z.object(WAY_SETTINGS).partial().shape,
};
