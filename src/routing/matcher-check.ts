import { isObject } from "../basics/json.ts";
import { suggest } from "../input/settings/suggest.ts";
import { plainGlob } from "./matcher.ts";

/** The labels that a kind's causes can have, beside those of every cause. */
export interface KindLabels {
  names?: readonly string[];
  /** Senders bring labels of their own, so any name may occur: on `alerts` alone, or on `all` causes. */
  fromSenders?: "alerts" | "all";
}

/** The message continues a sentence that starts with the matcher's name or, if there is one, with the label's. */
export type MatcherProblem = { label?: string; message: string };

export const ALERT_LABELS = ["alert", "state", "severity"] as const;
const OF_EVERY_CAUSE = ["source", "type", "urgent", "text"];
const TYPES =
  "commit tag branch pull_request issue comment review release run reading location resource tick alert message";
const VALUES = new Map([
  ["type", TYPES.split(" ")],
  ["urgent", ["true", "false"]],
  ["state", ["firing", "resolved", ""]],
]);

const EXAMPLE = '{ severity: [critical, warning], host: "!test-*" }';
const OPERATOR = /^(?:=|![=~]|~["'])/;
/** Only what is hardly meant as it stands. `db.*` is a good glob, `/var/` a path and `~ada/app` a repository. */
const REGULAR_EXPRESSION =
  /^\^|^\.[*+]|\.\+$|\.[*+]\$$|\\[dws.]\S?[*+]|\[\w-\w\]|\([\w.*-]+\|[\w.*|-]+\)|^\/.*[|^$].*\/i?$/;
const ALTERNATIVES = /^[\w.*-]+(?:\|[\w.*-]+)+$/;

function problemInGlob(given: unknown, name: string): string | undefined {
  if (given === null || given === undefined)
    return 'has no value. Write one such as "db*", in quotes if it starts with !, * or #.';
  if (typeof given === "object") return 'must be text or a list of texts, such as "db*" or [critical, warning].';
  const glob = String(given).trim();
  if (glob === "!") return 'has a ! with nothing to exclude. Write it such as "!test-*".';
  if (OPERATOR.test(glob)) return `takes no operator such as = or =~. Write a matcher such as ${EXAMPLE}.`;
  const wanted = glob.replace(/^!/, "");
  if (REGULAR_EXPRESSION.test(wanted) || (name !== "text" && ALTERNATIVES.test(wanted)))
    return 'looks like a regular expression. Only * is special, and a list gives a choice, such as ["db*", "web*"].';
  return undefined;
}

function problemForKind(name: string, globs: string[], { names = [], fromSenders }: KindLabels): string | undefined {
  const known = [...OF_EVERY_CAUSE, ...names];
  if (!fromSenders && !known.includes(name)) {
    const hint = suggest(name, known, `Its labels are ${known.join(", ")}.`);
    return `is no label of this kind of source. ${hint} An example is { text: "*backup*" }.`;
  }
  // A reading has no state of Causeway's, so a device's tag of that name is free to say anything.
  const values = name === "state" && fromSenders === "all" ? undefined : VALUES.get(name);
  const stray = values && globs.find((glob) => !values.some(plainGlob(glob)));
  if (!values || stray === undefined) return undefined;
  return `never has that value. ${suggest(stray, values.filter(Boolean))} An example is { ${name}: ${values[0]} }.`;
}

/** What is wrong with a matcher as it was written. With `kind`, its labels must be ones that such causes can have. */
export function problemInMatcher(given: unknown, kind?: KindLabels): MatcherProblem | undefined {
  if (!isObject(given))
    return { message: `must be a set of keys and values, with globs for labels, such as ${EXAMPLE}.` };
  if (Object.keys(given).length === 0)
    return { message: `names no label. Remove it, or write one such as ${EXAMPLE}.` };
  const seen = new Set<string>();
  for (const [label, value] of Object.entries(given)) {
    const name = label.trim().toLowerCase();
    const list: unknown[] = Array.isArray(value) ? value : [value];
    let message: string | undefined;
    if (!/^[^=~!*"{}]+$/.test(name) || (value === null && name.includes(":")))
      message = `is no label's name. Write a matcher such as ${EXAMPLE}.`;
    else if (seen.has(name)) message = "is named twice. Write its globs as one list, such as [critical, warning].";
    else if (list.length === 0) message = "must not be empty. Write a list such as [critical, warning].";
    for (const glob of list) message ??= problemInGlob(glob, name);
    const globs = message ? [] : list.map((glob) => String(glob).trim().replace(/^!/, ""));
    message ??= kind && problemForKind(name, globs, kind);
    if (message) return { label, message };
    seen.add(name);
  }
  return undefined;
}
