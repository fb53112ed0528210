import { withoutOrigin } from "../../basics/urls.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Properties } from "../../protocol/types.ts";
import { cutToBytes, oneLine } from "../../render/cut.ts";
import { MAX_MARKUP_LENGTH } from "../../render/fit.ts";
import { htmlOfMarkdown } from "../../render/markdown.ts";
import { escapeHtml, inlineHtml, type MessageContent } from "../../render/message.ts";
import { sanitiseHtml } from "../../render/sanitise.ts";

/** A message that a sender wrote. */
export interface Markup {
  markdown?: string;
  /** Text to show as it is. */
  plain?: string;
  html?: string;
  /** Fields in no known form, to show as a code block. */
  json?: string;
  title?: string;
  username?: string;
  properties: Properties;
}

const LONGEST_TITLE = 1000;

/** Without `html`, the text is all there is. */
type Part = { text: string; html?: string };

function writtenPart(markup: Markup): Part | undefined {
  const text = markup.markdown ?? markup.plain;
  if (markup.html !== undefined) {
    const clean = sanitiseHtml(markup.html.slice(0, MAX_MARKUP_LENGTH));
    return { text: text ?? clean.text, html: clean.html || undefined };
  }
  if (markup.markdown !== undefined) {
    return {
      text: markup.markdown,
      html: markup.markdown.length > MAX_MARKUP_LENGTH ? undefined : htmlOfMarkdown(markup.markdown),
    };
  }
  return text === undefined ? undefined : { text };
}

function boldPart(text: string): Part {
  return { text, html: `<strong>${escapeHtml(text)}</strong>` };
}

function joined(one: Part | undefined, separator: string, other: Part | undefined): Part | undefined {
  if (!one || !other) return one ?? other;
  const [first, second] = [one, other].map(({ text, html }) => html ?? inlineHtml(cutToBytes(text, MAX_MARKUP_LENGTH)));
  const startsOnItsOwnLine = separator === "\n" && /^<(?:p|pre|ul|ol|h\d|blockquote|table)[ >]/.test(second ?? "");
  return {
    text: one.text + separator + other.text,
    html: first + (startsOnItsOwnLine ? "" : inlineHtml(separator)) + second,
  };
}

function jsonPart(json: string): Part {
  const text = cutToBytes(json, MAX_MARKUP_LENGTH);
  return { text, html: `<pre><code class="language-json">${escapeHtml(text)}</code></pre>` };
}

/** Words ready properties that came without any text. */
function causeOfProperties({ vcs, rdf, geo, measurement, cron }: Properties): Cause | undefined {
  if (vcs) {
    const repositoryName = withoutOrigin(vcs.repository);
    return "author" in vcs ? { kind: "commit", vcs, repositoryName } : { kind: "ref", vcs, repositoryName };
  }
  if (rdf) return { kind: "resource", rdf };
  if (measurement) return { kind: "reading", measurement, geo };
  if (geo) return { kind: "location", geo };
  return cron && { kind: "tick", cron };
}

export function causeOfMarkup(markup: Markup): Cause {
  const { properties, username, title, json } = markup;
  const written = writtenPart(markup);
  const worded = !written && causeOfProperties(properties);
  if (worded) return { ...properties, ...worded };

  const [name, heading] = [username, title].map((text) =>
    text === undefined ? undefined : boldPart(oneLine(text, LONGEST_TITLE)),
  );
  const rest = joined(written, "\n", json === undefined ? undefined : jsonPart(json));
  const { text = "", html } = joined(name, ": ", joined(heading, "\n", rest)) ?? {};
  const content: MessageContent = {
    body: text,
    ...(html && { format: "org.matrix.custom.html", formatted_body: html }),
  };
  const wasCut = (markup.html?.length ?? 0) > MAX_MARKUP_LENGTH;
  return { kind: "content", content, properties, origin: wasCut ? { truncated: true } : undefined };
}
