import MarkdownIt from "markdown-it";
import { sanitiseHtml } from "./sanitise.ts";

type MarkdownParser = InstanceType<typeof MarkdownIt>;

/** With `html`, tags that were typed into the Markdown pass as they are. */
export function markdownParser(html: boolean): MarkdownParser {
  const markdown = new MarkdownIt({ html, linkify: true, breaks: true });
  // Bare addresses are found only so that their underscores make no emphasis. Clients link them by themselves.
  markdown.linkify.set({ fuzzyLink: false, fuzzyEmail: false });
  markdown.normalizeLinkText = (address) => address;
  for (const rule of ["link_open", "link_close"]) {
    markdown.renderer.rules[rule] = (tokens, index, options, _environment, renderer) =>
      tokens[index]?.markup === "linkify" ? "" : renderer.renderToken(tokens, index, options);
  }
  return markdown;
}

// HTML typed into a message's Markdown stays text: `html` is the field for markup.
const withoutHtml = markdownParser(false);

const MOST_REPEATED_CHARACTERS = 500_000;

/** Each use of a reference link repeats its address. Where that could fill the memory, definitions stay text. */
export function unsafeHtmlOf(text: string, markdown: MarkdownParser): string {
  const found: { references?: Record<string, { href: string; title: string }> } = {};
  const tokens = markdown.parse(text, found);
  const longest = Object.values(found.references ?? {}).reduce(
    (most, { href, title }) => Math.max(most, href.length + title.length),
    0,
  );
  if (longest === 0 || longest * text.split("[").length <= MOST_REPEATED_CHARACTERS)
    return markdown.renderer.render(tokens, markdown.options, found);
  try {
    return markdown.disable("reference").render(text);
  } finally {
    markdown.enable("reference");
  }
}

/** Safe HTML. `fillIn` may change the parser's HTML before it is cut down. */
export function htmlOfMarkdown(text: string, fillIn = (html: string): string => html): string {
  const { html } = sanitiseHtml(fillIn(unsafeHtmlOf(text, withoutHtml).trim()));
  const isOneParagraph = html.startsWith("<p>") && html.indexOf("</p>") === html.length - "</p>".length;
  return isOneParagraph ? html.slice("<p>".length, -"</p>".length) : html;
}
