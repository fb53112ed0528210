import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";

const LONGEST_VALUE_STRING = 4000;
const SIGNIFICANT_DIGITS = 6;
/** As in `[ var='B0' metric='load' labels={host=db1} value=10 ]`. */
const MEASURED =
  /\[ (?:var='([^']*)' )?(?:metric='([^']*)' )?(?:labels=(\{.{0,500}?\}) )?(?:type='\w*' )?value=(\S+) \]/g;

const DEFAULT_TITLE = /^\[(?:FIRING(?::\d+)?(?:, RESOLVED:\d+)?|RESOLVED)\]/;
const DEFAULT_MESSAGE = /^\*\*(?:Firing|Resolved)\*\*$/m;
const DEFAULT_LINE =
  /^(?:\*\*(?:Firing|Resolved)\*\*$|(?:Labels|Annotations):$|(?:Value|Source|Silence|Dashboard|Panel): |- .+? =)/;

function readable(value: Json | undefined): string {
  const number = typeof value === "string" && value !== "" ? Number(value) : value;
  if (typeof number !== "number" || !Number.isFinite(number)) return String(value);
  return String(Number(Math.abs(number) < 1e4 ? number.toPrecision(SIGNIFICANT_DIGITS) : number.toFixed(2)));
}

/** What the rule measured. A classic condition names its series only in `valueString`. */
export function valuesOf(alert: Json): string | undefined {
  const values = at(alert, "values");
  const plain = Object.entries(isObject(values) ? values : {})
    .filter(([, value]) => typeof value !== "object")
    .map(([name, value]) => `${name}=${readable(value)}`);
  const text = textAt(alert, "valueString") ?? "";
  if (plain.length > 0 && !text.includes("metric='")) return plain.join(", ");
  const parsed = [...text.slice(0, LONGEST_VALUE_STRING).matchAll(MEASURED)].map(([, name, metric, labels, value]) => {
    const series = metric === undefined || labels === "{}" || metric.includes("{") ? "" : (labels ?? "");
    return `${metric || name || "value"}${series}=${readable(value)}`;
  });
  if (parsed.length > 0 && text.length > LONGEST_VALUE_STRING) parsed.push("…");
  return (parsed.length > 0 ? parsed : plain).join(", ") || undefined;
}

function textsAt(value: Json | undefined, key: string): string[] {
  const object = at(value, key);
  return Object.values(isObject(object) ? object : {}).filter((text) => typeof text === "string");
}

const linesOf = (text: string): string[] => text.split("\n").map((line) => line.trim());
const wordsOf = (text: string): string[] => text.split(/[\s()]+/).filter(Boolean);

/** The default title is the state, followed by the values of labels. */
function ownTitle(body: Json, said: Set<string>): string {
  const title = textAt(body, "title")?.trim() ?? "";
  const labels = [
    ...textsAt(body, "groupLabels"),
    ...textsAt(body, "commonLabels"),
    ...textsAt(at(body, "alerts", 0), "labels"),
  ];
  const known = new Set(labels.flatMap(wordsOf));
  const rest = title.replace(DEFAULT_TITLE, "").trim();
  return said.has(rest) || wordsOf(rest).every((word) => known.has(word)) ? "" : title;
}

/** The default message lists each alert's values, labels, annotations and links. A template may add to it. */
function ownMessage(body: Json, said: Set<string>): string {
  const message = textAt(body, "message")?.trim() ?? "";
  const hasDefault = DEFAULT_MESSAGE.test(message) && message.includes("\nLabels:");
  const own = linesOf(message).filter((line) => line && !said.has(line) && !(hasDefault && DEFAULT_LINE.test(line)));
  return hasDefault || own.length === 0 ? own.join("\n") : message;
}

/** A contact point's title and message, as far as they say more than the alerts do. */
export function ownTextOf(body: Json): string | undefined {
  const texts = listAt(body, "alerts").flatMap((alert) => [
    ...textsAt(alert, "labels"),
    ...textsAt(alert, "annotations"),
  ]);
  const said = new Set(texts.flatMap(linesOf));
  return [...new Set([ownTitle(body, said), ownMessage(body, said)])].filter(Boolean).join("\n") || undefined;
}
