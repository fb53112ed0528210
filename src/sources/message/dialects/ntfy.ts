import { isUtf8 } from "node:buffer";
import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import type { Head } from "../../../input/request.ts";
import { decodeAs, isEncoding, mediaTypeOf } from "../../../input/text.ts";
import { type Dialect, type Link, linkTo, type Post, written } from "../dialect.ts";
import { filledTemplate } from "./ntfy-template.ts";

/** Each may also come in the query or as a header: by this name, after `x-`, or by these short ones. */
const SHORT_NAMES = {
  title: ["t", "ti"],
  message: ["m"],
  priority: ["prio", "p"],
  tags: ["tag", "ta"],
  markdown: ["md"],
  attach: ["a"],
  filename: ["file", "f"],
  actions: ["action"],
  click: [],
  delay: ["x-at", "at", "x-in", "in"],
  timezone: [],
  template: ["tpl"],
};
type Name = keyof typeof SHORT_NAMES;

const PRIORITY = /^(?:[1-5]|min|low|default|high|max|urgent)$/i;
const HIGH_PRIORITY = /^(?:[45]|high|max|urgent)$/i;
const ENCODED_WORD = /=\?([\w-]{1,30})\?([bq])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi;

const isYes = (value: Json | undefined): boolean => /^(?:true|yes|1)$/i.test(written("plain", value)?.text ?? "");

/** Node reads a header as Latin-1, where senders write UTF-8 or RFC 2047. */
function decodedHeader(header: string): string {
  const bytes = Buffer.from(header, "latin1");
  const text = isUtf8(bytes) && bytes.toString("latin1") === header ? bytes.toString() : header;
  return text.replace(ENCODED_WORD, (whole, charset: string, encoding: string, data: string) => {
    if (!isEncoding(charset)) return whole;
    if (encoding.toLowerCase() === "b") return decodeAs(Buffer.from(data, "base64"), charset);
    const unquoted = data
      .replaceAll("_", " ")
      .replace(/=([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    return decodeAs(Buffer.from(unquoted, "latin1"), charset);
  });
}

export function ntfyParameter({ headers, query }: Head, name: Name): string | undefined {
  const names = [`x-${name}`, name, ...SHORT_NAMES[name]];
  // Browsers send a Priority header of their own.
  const header = names
    .map((each) => headers[each])
    .find((value) => value && (name !== "priority" || PRIORITY.test(value) || value.includes("{{")));
  return header ? decodedHeader(header) : textField(query, ...names);
}

/** `view, Label, https://…; http, …`, where each value may be named or quoted. */
function actionsInWords(text: string): Json[] {
  const actions: string[][] = [[]];
  for (const [, name = "", double, single, bare = "", end] of text.matchAll(
    /\s*([\w.-]{1,100}=)?(?:"([^"]*)"|'([^']*)'|([^,;]*))\s*([,;]?)/g,
  )) {
    actions.at(-1)?.push(name + (double ?? single ?? bare.trim()));
    if (end === ";") actions.push([]);
  }
  return actions.map((values) => {
    const [action, label, url] = ["action=", "label=", "url="].map(
      (name, index) => values.find((value) => value.startsWith(name))?.slice(name.length) ?? values[index],
    );
    return { action, label, url };
  });
}

/** Only those that open a page: the others hold a request to make, with its secrets. */
function linksOfActions(given: Json | undefined): Link[] {
  let actions = given;
  if (typeof given === "string") {
    try {
      actions = JSON.parse(given) as Json;
    } catch {
      actions = actionsInWords(given);
    }
  }
  return listAt(actions)
    .filter((action) => textAt(action, "action")?.toLowerCase() === "view")
    .map((action) => linkTo(at(action, "url"), at(action, "label")));
}

/** `onlyInBody` are not looked for in the headers or the query. */
function read(body: Json, head: Head, onlyInBody: Name[] = []): Post {
  const parameter = (name: Name): string | undefined =>
    onlyInBody.includes(name) ? undefined : ntfyParameter(head, name);
  const given = (name: Name): Json | undefined => at(body, name) || parameter(name);
  const isMarkdown = isYes(given("markdown")) || mediaTypeOf(head.headers["content-type"]) === "text/markdown";
  const own = written("plain", isObject(body) ? at(body, "message") : body)?.text;
  const message = own ?? parameter("message")?.replaceAll("\\n", "\n");
  const tags = given("tags");
  const isForeign = isObject(body) && !textAt(body, "topic");
  // In another service's body, a delay is data.
  const [delay, zone] = (["delay", "timezone"] as const).map(
    (name) => written("plain", isForeign ? parameter(name) : given(name))?.text,
  );
  return {
    cards: [
      {
        title: written("plain", given("title")),
        text: written(isMarkdown ? "markdown" : "plain", message),
        links: [
          linkTo(given("click"), "Open"),
          linkTo(given("attach"), given("filename"), "Attachment"),
          ...linksOfActions(given("actions")),
        ],
      },
    ],
    tags: (typeof tags === "string" ? tags.split(",") : listAt(tags)).flatMap(
      (tag) => written("plain", tag)?.text.trim() ?? [],
    ),
    echo: { title: written("plain", given("title"))?.text, message },
    isUrgent: HIGH_PRIORITY.test(written("plain", given("priority"))?.text ?? ""),
    delay: delay === undefined ? undefined : { name: "delay", text: delay, zone },
    isForeign,
  };
}

const TEMPLATED: Name[] = ["title", "message", "priority"];
const LEFT_OUT = "Left out: a template. Causeway fills only paths in a JSON object, such as {{.host}}.";

/** The body is only data. Where a template can't be filled, or gives no message, the body is shown instead. */
function readTemplated(body: Json, head: Head): Post {
  // Any other word names a template file of ntfy's server.
  let isWhole = isYes(ntfyParameter(head, "template"));
  const [title, message, priority] = TEMPLATED.map((name) => {
    const template = ntfyParameter(head, name)?.replaceAll("\\n", "\n");
    const text = template && (isObject(body) || !template.includes("{{") ? filledTemplate(template, body) : undefined);
    if (template && text === undefined) isWhole = false;
    return text;
  });
  const post = read({ title, priority, message: isObject(body) ? message : body }, head, TEMPLATED);
  return {
    ...post,
    cards: [...post.cards, { footer: isWhole ? undefined : written("plain", LEFT_OUT) }],
    isForeign: true,
    usedFields: isWhole && message && isObject(body) ? Object.keys(body).map((name) => name.toLowerCase()) : [],
  };
}

export const ntfy: Dialect = {
  fields: [
    // Other services' bodies have a time zone too, which must not vanish from their messages.
    ...Object.keys(SHORT_NAMES).filter((name) => name !== "template" && name !== "timezone"),
    "topic",
    "icon",
    "email",
    "call",
    "cache",
    "firebase",
    "sequence_id",
  ],
  skips: ["topic", "email", "call"],
  recognises(body, hasNoOthers, { headers }) {
    if (typeof body === "string") {
      const names = ["title", "priority", "tags", "click", "actions", "attach", "markdown"] as const;
      return names.some((name) => ntfyParameter({ headers, query: {} }, name));
    }
    const priority = textField(body, "priority");
    return (
      hasNoOthers &&
      /^[\w-]{1,64}$/.test(textAt(body, "topic") ?? "") &&
      (at(body, "message") === undefined ? !!textAt(body, "title") : !!textAt(body, "message")) &&
      (priority === undefined || PRIORITY.test(priority)) &&
      !isObject(at(body, "tags")) &&
      listAt(body, "actions").every(isObject) &&
      (!textAt(body, "filename") || !!textAt(body, "attach")) &&
      // These would have ntfy call or write to somebody. In another service's body they are data.
      !textAt(body, "email") &&
      !textAt(body, "call")
    );
  },
  read(body, head) {
    const template = ntfyParameter(head, "template");
    return template && !/^(?:no|false|0)$/i.test(template) ? readTemplated(body, head) : read(body, head);
  },
};
