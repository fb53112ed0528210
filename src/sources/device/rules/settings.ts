import { z } from "zod";
import { isObject } from "../../../basics/json.ts";
import { suggest } from "../../../input/settings/suggest.ts";
import { duration, listOf, number, oneOf, text, userId } from "../../../input/settings/values.ts";
import { matchSetting } from "../../../routing/settings.ts";
import { knownUnit } from "../unit-setting.ts";

/** YAML makes a boolean of `true`, and JSON a number of `1`. Readings and labels are compared with their text. */
const asText = (hint: string): z.ZodType<string> =>
  z.union([z.string(), z.number(), z.boolean()], hint).transform((value) => String(value).trim());

const state = asText("must be one value, such as true, 0 or open.").refine(Boolean, "must not be empty.");
const globs = listOf(asText('must be text, in which * matches anything: "db*".'), 1);

const shape = {
  name: text.optional().describe("What the alert is called. The default is its quantity."),
  device: globs.optional().describe("The devices that it watches. * matches anything, and ! excludes."),
  match: matchSetting.optional().describe("What the device and its tags must match."),
  quantity: text,
  above: number.optional(),
  below: number.optional(),
  is: state.optional().describe("The value that is trouble. true and false also match ON and OFF, 1 and 0."),
  unit: knownUnit.optional().describe("Of the limits. The default is the unit that the reading comes in."),
  for: duration.optional().describe("How long the trouble must last before it is announced."),
  clear_at: number.optional().describe("The value that a reading must return to before the alert ends."),
  severity: text.optional().describe("A word such as warning or critical."),
  notify: listOf(userId).default([]).describe("Users whom the alert mentions."),
  msgtype: oneOf(["m.notice", "m.text"])
    .optional()
    .describe("Default push rules silence m.notice, even with a mention."),
};

export type Rule = z.output<z.ZodObject<typeof shape>>;

/** Between braces, YAML reads `above: 21,5` as the limit 21 and a key 5. */
function unknownKey(key: string): string {
  if (/^\d+$/.test(key)) return 'is not a setting. Write a decimal number with a point, 21.5, or in quotes: "21,5".';
  return `is not a setting. ${suggest(key, Object.keys(shape))}`;
}

function problemIn({ above, below, is, unit, clear_at }: Rule): [path: string[], message: string] | undefined {
  const hasLimit = (above ?? below) !== undefined;
  if (is === undefined && !hasLimit) return [[], 'needs "above" or "below", or "is".'];
  if (is !== undefined && hasLimit) return [["is"], `can't stand beside "above" or "below". Write a rule for each.`];
  if (unit && !hasLimit) return [["unit"], 'needs "above" or "below" beside it.'];
  if (clear_at === undefined) return undefined;
  const path = ["clear_at"];
  if (!hasLimit) return [path, 'needs "above" or "below" beside it. An alert with "is" ends at any other value.'];
  if (above !== undefined && below !== undefined)
    return [path, `can't serve both "above" and "below". Write a rule for each.`];
  if (above !== undefined && clear_at > above)
    return [path, 'must not be higher than "above", since the alert ends when the value has fallen to it.'];
  if (below !== undefined && clear_at < below)
    return [path, 'must not be lower than "below", since the alert ends when the value has risen to it.'];
  return undefined;
}

const rule = z
  .strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? unknownKey(issue.keys[0] ?? "") : undefined),
  })
  .superRefine((given, context) => {
    const problem = problemIn(given);
    if (problem) context.addIssue({ code: "custom", path: problem[0], message: problem[1] });
  });

/** Rules may also be written as a map from each quantity to its rule, or to a list of its rules. */
function asRuleList(value: unknown): unknown {
  if (!isObject(value) || "quantity" in value) return value;
  const isOneRule = ["above", "below", "is"].some((key) => key in value && typeof value[key] !== "object");
  if (isOneRule) return value;
  return Object.entries(value).flatMap(([quantity, rules]) =>
    [rules].flat().map((each) => (isObject(each) ? { quantity, ...each } : each)),
  );
}

export const rulesSetting = z.preprocess(asRuleList, listOf(rule));
