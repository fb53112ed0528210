import type { JsonObject } from "../basics/json.ts";
import type { Cause } from "../causes/cause.ts";
import { dataOf } from "../protocol/bundle.ts";
import { EARLIER_KEY, type Measurement, ORIGIN_KEY, type Origin, PROPERTY_KEYS, SPANS_KEY } from "../protocol/types.ts";
import { toWireJson } from "../protocol/wire.ts";
import type { MessageBuilder } from "./message.ts";
import { type Reading, tableOf } from "./reading-table.ts";
import { wordPhrases } from "./render.ts";
import { wordCommitLine } from "./vcs.ts";
import { type Passage, type Words, wordsOf } from "./words.ts";

/** How a cause reads among others, where that differs from how it reads alone. It is stored with the message. */
export interface BundleLayout {
  /** Shared by the causes of one request that belong under it. */
  heading?: Words & { request: string };
  line?: Words;
  /** The cause needs no line of its own, as the heading already tells it. */
  isHeading?: true;
  isTableRow?: true;
}

interface BundleMember {
  content: JsonObject;
  layout: BundleLayout;
}

export function layoutOf(cause: Cause, request: string): BundleLayout {
  if (cause.kind === "reading" && !cause.geo) return { isTableRow: true };
  if (!cause.heading) return {};
  const stored = (words: MessageBuilder): Words => wordsOf(toWireJson(words.build()) as JsonObject);
  const heading = { ...stored(wordPhrases(cause.heading)), request };
  if (cause.kind === "ref") return { heading, isHeading: true };
  if (cause.kind === "commit") return { heading, line: stored(wordCommitLine(cause, cause.origin ?? {})) };
  return { heading, line: cause.line && stored(wordPhrases(cause.line)) };
}

/** Splits the members where their layout changes. */
function runsOf(members: BundleMember[]): BundleMember[][] {
  const keyOf = ({ layout }: BundleMember): string =>
    `${layout.isTableRow} ${layout.heading?.request} ${layout.heading?.text}`;
  const runs: BundleMember[][] = [];
  for (const member of members) {
    const run = runs.at(-1);
    if (run?.[0] && !member.layout.isHeading && keyOf(run[0]) === keyOf(member)) run.push(member);
    else runs.push([member]);
  }
  return runs;
}

function readingOf({ content }: BundleMember): Reading {
  return {
    measurement: content[PROPERTY_KEYS.measurement] as Measurement,
    origin: content[ORIGIN_KEY] as Origin,
    text: wordsOf(content).text,
  };
}

function passagesOf(run: BundleMember[]): Passage[] {
  const { isTableRow, heading, isHeading } = run[0]?.layout ?? {};
  const table = isTableRow && tableOf(run.map(readingOf));
  if (table) return [table];
  const lines = run.map(({ content, layout }) => layout.line ?? wordsOf(content));
  if (!heading) return lines.map(({ text, html }) => ({ head: [], rows: [text], html }));
  const all = [heading, ...lines.slice(isHeading ? 1 : 0)];
  const texts = all.map(({ text }) => text);
  const head = texts.splice(0, isHeading ? 0 : 1);
  return [{ head, rows: texts, html: all.map(({ html }) => html).join("<br>") }];
}

const LINE_BREAKING_TAG = /<(?:br|p|pre|ul|ol|h\d|blockquote|table|details|div|hr)[ />]/;

/** One event for several causes. Its own properties are the newest one's, for effects that know no bundles. */
export function bundleContent(members: BundleMember[]): JsonObject {
  let [body, formatted, wasTall] = ["", "", false];
  const spans: number[][] = [];
  for (const { head, rows, html } of runsOf(members).flatMap(passagesOf)) {
    const isTall = LINE_BREAKING_TAG.test(html);
    // Beside a passage of several lines, a line break doesn't show where one ends.
    if (body !== "" && (isTall || wasTall)) [body, formatted] = [`${body}\n`, `${formatted}<hr>`];
    else if (body !== "") formatted += "<br>";
    wasTall = isTall;
    formatted += html;
    for (const line of head) body += `${line}\n`;
    for (const row of rows) {
      spans.push([body.length, body.length + row.length]);
      body += `${row}\n`;
    }
  }
  const earlier = members.map(({ content }) => dataOf(content));
  return {
    msgtype: "m.notice",
    body: body.slice(0, -1),
    format: "org.matrix.custom.html",
    formatted_body: formatted,
    "m.mentions": {},
    ...earlier.pop(),
    ...(earlier.length > 0 && { [EARLIER_KEY]: earlier, [SPANS_KEY]: spans }),
  };
}
