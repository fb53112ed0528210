import { at, isObject, type Json, listAt } from "../../basics/json.ts";
import type { Head, SentFile } from "../../input/request.ts";
import type { Delay } from "./later.ts";

export type MarkupName =
  | "plain"
  /** Plain, but for the names of emoji. */
  | "label"
  | "html"
  | "markdown"
  | "slack"
  /** Slack's links, mentions and entities, without any formatting. */
  | "slack-label"
  /** As `slack-label`, but for code and what can only be Markdown. */
  | "slack-field"
  | "mattermost"
  | "mattermost-label"
  | "discord"
  /** Discord's emphasis, without headings, lists and quotations. */
  | "discord-title"
  | "discord-slack"
  | "teams"
  /** A label with tags, unless it holds what can only be Markdown. */
  | "teams-title"
  | "adaptive-card"
  | "google-card";
export type Text = { markup: MarkupName; text: string };
export type Link = { label: string; url: string | undefined };
export type Field = { name?: Text; value?: Text };

/** One part of a post. It is shown in this order. */
export interface Card {
  title?: Text;
  /** Where the title leads. */
  url?: string;
  text?: Text;
  fields?: Field[];
  /** Buttons and images. Those without a web address are left out. */
  links?: Link[];
  footer?: Text;
  /** As `#rrggbb`. */
  colour?: string;
}

/** What any service's body comes to. Nothing in it is safe or short yet. */
export interface Post {
  sender?: string;
  cards: Card[];
  /** Those that name an emoji stand before the text as one, and the others below it. */
  tags?: string[];
  isUrgent?: boolean;
  delay?: Delay;
  files?: SentFile[];
  /** For a service whose answer repeats the message. */
  echo?: { title?: string; message?: string; priority?: number };
  /** The body is not in the dialect's form, so its other fields matter. */
  isForeign?: boolean;
  /** In place of the dialect's `fields`, for a body that only filled a template. */
  usedFields?: string[];
}

export interface Dialect {
  /** The outermost fields that the service knows, in lower case. */
  fields: string[];
  /** Those of them that say something, and have no place in a room. The answer lists them. */
  skips?: string[];
  /** `hasNoOthers` says that the body has only those fields, which a name as common as `content` needs. */
  recognises(body: Json, hasNoOthers: boolean, head: Head): boolean;
  read(body: Json, head: Head): Post;
}

/** Numbers and booleans count as text, and blank text as missing. */
export function written(markup: MarkupName, value: Json | undefined): Text | undefined {
  const text = typeof value === "object" || value === undefined ? "" : String(value);
  return text.trim() === "" ? undefined : { markup, text };
}

export function fieldsIn(list: Json | undefined, nameKey: string, ofName: MarkupName, ofValue = ofName): Field[] {
  return listAt(list).map((each) => ({
    name: written(ofName, at(each, nameKey)),
    value: written(ofValue, at(each, "value")),
  }));
}

export function linkTo(url: Json | undefined, label: Json | undefined, otherwise = "Open"): Link {
  return { label: written("label", label)?.text ?? otherwise, url: typeof url === "string" ? url : undefined };
}

export function colourOf(value: Json | undefined): string | undefined {
  const digits = /^#?([\da-f]{6}|[\da-f]{3})$/i.exec(typeof value === "string" ? value : "")?.[1];
  return digits && `#${digits.length === 3 ? digits.replace(/./g, "$&$&") : digits}`;
}

export const COLOURS = { good: "#2eb886", warning: "#daa038", danger: "#d50200" };

export function hasAny(value: Json | undefined, ...keys: string[]): boolean {
  return isObject(value) && keys.some((key) => at(value, key) !== undefined);
}
