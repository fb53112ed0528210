import { isObject, type Json } from "../../basics/json.ts";
import { invalid } from "../../basics/refusal.ts";
import { listedSkips } from "../../causes/skips.ts";
import { field, textField } from "../../input/payload.ts";
import { propertiesIn } from "../../protocol/read.ts";
import { type OriginDetails, PROPERTY_KEYS } from "../../protocol/types.ts";
import type { Secrets } from "../../secrets/secrets.ts";
import { exactValueOf, type MessageBody, TITLES } from "./body.ts";
import type { Markup } from "./markup.ts";
import { dumpOf, shownText } from "./shown.ts";

interface Circumstances {
  query: Record<string, string>;
  secrets: Secrets;
  /** Files came with it. */
  mayBeEmpty: boolean;
}

/** `markup` is missing where files came without any text. */
type Fields = { markup?: Markup; origin: OriginDetails; skipped?: string[] };

const LONGEST_ABOUT = 500;

const FORMATS = new Map<string | undefined, "plain" | "html">([
  ["plain", "plain"],
  ["text", "plain"],
  ["html", "html"],
]);

/** The fields of a body that are yet to be shown or explained. */
export class Unread {
  readonly #body: Json;
  readonly #secrets: Secrets;
  /** In lower case. Most names that are asked for are not among them. */
  readonly #present: string[];
  readonly #taken = new Set<string>(["key", ...Object.values(PROPERTY_KEYS)]);

  constructor(body: Json, secrets: Secrets) {
    this.#body = body;
    this.#present = isObject(body) ? Object.keys(body).map((name) => name.trim().toLowerCase()) : [];
    this.#secrets = secrets;
  }

  take(...names: string[]): string | undefined {
    const name = names.find((each) => this.#present.includes(each) && textField(this.#body, each) !== undefined);
    if (name === undefined) return undefined;
    this.#taken.add(name);
    return shownText(textField(this.#body, name) ?? "", this.#secrets);
  }

  /** Takes a field only if it says yes or no. */
  takeFlag(name: string): boolean | undefined {
    const flag = flagOf(field(this.#body, name));
    if (flag !== undefined) this.#taken.add(name);
    return flag;
  }

  get names(): string[] {
    if (!isObject(this.#body)) return [];
    return Object.entries(this.#body).flatMap(([name, value]) =>
      this.#taken.has(name.trim().toLowerCase()) || value === null || value === "" ? [] : [name],
    );
  }
}

function flagOf(value: Json | undefined): boolean | undefined {
  const word = typeof value === "object" ? "" : String(value).trim();
  if (/^(?:true|yes|on|1)$/i.test(word)) return true;
  return /^(?:false|no|off|0)$/i.test(word) ? false : undefined;
}

export function checkAbout(about: string | undefined): void {
  if (about !== undefined && about.length > LONGEST_ABOUT)
    throw invalid(`"about" is longer than ${LONGEST_ABOUT} characters.`);
}

/** Reads `about` and `urgent`. The query wins over the body, and counts even beside another service's body. */
export function originOf(
  { query, secrets }: Omit<Circumstances, "mayBeEmpty">,
  fields?: Unread,
  isUrgent?: boolean,
): OriginDetails {
  const [ownAbout, ownUrgent] = [fields?.take("about"), fields?.takeFlag("urgent") ?? isUrgent];
  const [about = ownAbout, given] = [textField(query, "about"), field(query, "urgent")];
  const urgent = given === undefined ? ownUrgent : given === "" || flagOf(given);
  if (given !== undefined && urgent === undefined) throw invalid('"urgent" must be true or false.');
  checkAbout(about);
  return { about: about && shownText(about, secrets).trim(), urgent: urgent || undefined };
}

/** What to show of a body, and which of its fields are left out. */
export function readFields(body: MessageBody, circumstances: Circumstances): Fields {
  const { secrets, mayBeEmpty } = circumstances;
  const { json = "" } = body;
  const value = exactValueOf(body);
  if (typeof value === "string") {
    if (value.trim() === "") throw invalid('The message is empty. Send some text, or {"text": "…"}.');
    return {
      origin: originOf(circumstances),
      markup: { plain: shownText(value, secrets).replaceAll("\r\n", "\n").trimEnd(), properties: {} },
    };
  }
  const fields = new Unread(value, secrets);
  const properties = propertiesIn(value, (error) => {
    throw error;
  });
  const [own, html] = [
    fields.take("text", "body", ...(mayBeEmpty ? ["caption"] : [])),
    fields.take("html", "formatted_body"),
  ];
  const text = own ?? fields.take("message");
  const markup: Markup = { html, username: fields.take("username"), properties };
  const isWritten = (text ?? html) !== undefined;
  const format = isWritten ? FORMATS.get(fields.take("format")?.toLowerCase()) : undefined;
  markup[format === "html" && html !== undefined ? "plain" : (format ?? "markdown")] = text;
  const hasProperties = Object.keys(properties).length > 0;
  const isOurs =
    isWritten || hasProperties || mayBeEmpty || fields.names.every((name) => /^(?:title|about|urgent)$/i.test(name));
  const origin = originOf(circumstances, isOurs ? fields : undefined);
  if (isWritten || (isOurs && !hasProperties)) markup.title = fields.take(...TITLES);

  const skipped: string[] = [];
  const rest = fields.names;
  if ((own ?? html) !== undefined || hasProperties || mayBeEmpty) {
    for (const name of rest) skipped.push(`${shownText(name, secrets)} (not a field of a message)`);
  } else if (text !== undefined) {
    // Any service's JSON may have a "message" among fields that matter as much.
    const others = rest.length > 0 ? dumpOf(json, secrets, skipped, rest) : "{}";
    if (others !== "{}") markup.json = others;
  } else if (markup.title === undefined) {
    if (isObject(value) && rest.length === 0) throw invalid('The message is empty. Give it a "text" or a "body".');
    markup.json = dumpOf(json, secrets, skipped);
  }
  const isEmpty = mayBeEmpty && !isWritten && !hasProperties && markup.title === undefined;
  return { markup: isEmpty ? undefined : markup, origin, skipped: listedSkips([...new Set(skipped)]) };
}
