import { z } from "zod";
import { messageOf } from "../basics/refusal.ts";
import { duration, flag, listOf, notified, oneOf, rooms, section, text } from "../input/settings/values.ts";
import { scheduleSetting } from "../input/time/schedule.ts";
import { parseTemplate } from "../render/liquid.ts";
import { INVOLVED } from "./involved.ts";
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

/** A step of an escalation takes no `involved`, since an alert involves nobody. */
const notifiedOrInvolved = z.preprocess(
  (value) =>
    typeof value === "string" && /^@?involved$/i.test(value.trim())
      ? INVOLVED
      : (notified.safeParse(value).data ?? value),
  z
    .string()
    .regex(/^(?:room|involved|@[^\s:]+:\S+)$/, 'must be room, involved, or a user id in quotes: "@ada:example.org".'),
);

const escalationStep = section({
  after: duration.describe("Counts from when Causeway announced the alert."),
  notify: listOf(notified, 1).describe("Whose phones ring then: user ids, or room for everyone."),
});

/** The settings of a `Way`, without defaults. */
export const WAY_SETTINGS = {
  bundle: flag.describe("Posts one request's causes, and whatever else is waiting, as one event."),
  follow_ups: oneOf(["post", "thread", "edit", "card"]).describe("What a later message about the same thing is."),
  notify: listOf(notifiedOrInvolved).describe(
    "Whose phones ring: user ids, room for everyone, or involved for the people whom an event on a forge concerns.",
  ),
  notify_on: oneOf(["urgent", "all"]).describe("Which messages ring those users, or the room."),
  quiet: quietSetting,
  digest: scheduleSetting.describe("Holds what isn't urgent, and posts a summary at the times of this schedule."),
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

export const OPTIONAL_WAY_SETTINGS = z.object(WAY_SETTINGS).partial().shape;

const isOff = (value: unknown): boolean =>
  value === false || (typeof value === "string" && /^(?:off|false)$/i.test(value.trim()));

/** With `off`, a route does without a setting that its source has. It then has the value `none`. */
function orOff<Setting extends z.ZodType, const None>(
  setting: Setting,
  none: None,
): z.ZodOptional<z.ZodType<z.output<Setting> | None>> {
  return z
    .preprocess((value) => (isOff(value) ? undefined : value), setting.optional())
    .transform((value) => (value ?? none) as z.output<Setting> | None)
    .optional();
}

/** What a route of any kind has. */
export const ROUTE_SETTINGS = {
  match: matchSetting.optional().describe("The labels of the causes that it takes. Without it, it takes all."),
  rooms,
  ...OPTIONAL_WAY_SETTINGS,
  notify: orOff(WAY_SETTINGS.notify, [] as string[]),
  quiet: orOff(WAY_SETTINGS.quiet, [] as string[]),
  digest: orOff(WAY_SETTINGS.digest, false),
  escalate: orOff(WAY_SETTINGS.escalate, [] as z.output<typeof escalationStep>[]),
  template: orOff(WAY_SETTINGS.template, false),
};
