import { Parser } from "htmlparser2";
import { webUrl } from "../../../../basics/urls.ts";
import { markdownParser, unsafeHtmlOf } from "../../../../render/markdown.ts";
import { type NumberPages, numberPagesOf, withNumberLinks } from "../../../../render/number-links.ts";
import { type Element, HEADING, hasTag, isBlock, type Node, textOf } from "./tree.ts";

/** Where a text was written. */
export interface Place {
  repositoryUrl?: string;
  pageUrl?: string;
}

type Attributes = Record<string, string | undefined>;

const KEPT = /^(?:p|ul|ol|li|pre|blockquote|table|thead|tbody|tr|th|td|br|code|b|strong|i|em|s|del|u|sub|sup)$/;
/** Forges drop the tags that are not listed here. In a room those stay text, as `List<String>` is not meant as a tag. */
const UNKNOWN_TAG =
  /<(?!!--|\/?(?:[abipqsu]|h[1-6r]|[uod]l|li|d[dt]|pre|blockquote|t(?:able|head|body|foot|[rhdt])|br|code|strong|em|del|ins|strike|su[bp]|img|picture|source|video|details|summary|div|span|center|font|small|kbd|samp|tt|g-emoji)[\s/>])/gi;
const MOST_DEPTH = 16;
const LONGEST_ADDRESS = 1000;
/** GitLab writes a pasted image's size after it. */
const IMAGE_SIZE = /(?<=\))\{(?:width|height)=[^{}\n]{1,60}\}/g;
const ALERT = /^\[!(note|tip|important|warning|caution)\]/i;
const TASK = /^\[([ x])\] /i;

let markdown: ReturnType<typeof markdownParser> | undefined;

function forgeMarkdown(): NonNullable<typeof markdown> {
  const parser = markdownParser(true);
  for (const rule of ["html_block", "html_inline"])
    parser.renderer.rules[rule] = (tokens, index) => tokens[index]?.content.replace(UNKNOWN_TAG, "&lt;") ?? "";
  return parser;
}

function addressOf(given: string | undefined, { repositoryUrl, pageUrl }: Place): string | undefined {
  if (!given) return undefined;
  // GitLab and Gitea keep what is pasted into a text below the repository.
  const upload = /^\/?((?:uploads|attachments)\/.*)/.exec(given)?.[1];
  const isGitLabFile = pageUrl?.includes("/-/") && /^[^/#?]/.test(given);
  const base = upload ? `${repositoryUrl}/` : isGitLabFile ? `${repositoryUrl}/-/blob/HEAD/` : pageUrl;
  const address = webUrl(upload ?? given, webUrl(base));
  return address && address.length <= LONGEST_ADDRESS ? address : undefined;
}

const link = (href: string | undefined, children: Node[]): Node[] =>
  href ? [{ tag: "a", attribute: ["href", href], children }] : children;

/** Removes the space and the line breaks at both ends of a block's content. */
function trimmed(nodes: Node[]): Node[] {
  const shows = (node: Node): boolean => (typeof node === "string" ? node.trim() !== "" : node.tag !== "br");
  const kept = nodes.slice(Math.max(0, nodes.findIndex(shows)), nodes.findLastIndex(shows) + 1);
  return kept.map((node, index) => {
    if (typeof node !== "string") return node;
    const [before, after] = [kept[index - 1], kept[index + 1]];
    const text = !before || hasTag(before, "br") ? node.trimStart() : node;
    return after ? text : text.trimEnd();
  });
}

/** Makes a paragraph of each run of words that stands between blocks. */
function asBlocks(nodes: Node[]): Element[] {
  const blocks: Element[] = [];
  let run: Node[] = [];
  for (const node of [...nodes, undefined]) {
    if (node !== undefined && !isBlock(node)) run.push(node);
    else {
      const children = trimmed(run);
      if (children.length > 0) blocks.push({ tag: "p", children });
      if (node) blocks.push(node);
      run = [];
    }
  }
  return blocks;
}

/** The content of a block. A lone paragraph gives just its words, which clients draw without a margin. */
function contentOf(nodes: Node[]): Node[] {
  const [first, ...rest] = asBlocks(nodes);
  if (hasTag(first, "p") && !hasTag(rest[0], "p")) return [...first.children, ...rest];
  return first ? [first, ...rest] : [];
}

/** Replaces a mark with which a block's first words begin. */
function withMark(nodes: Node[], mark: RegExp, replacement: (name: string) => Node): Node[] {
  const [first, ...rest] = nodes;
  if (hasTag(first, "p")) return [{ ...first, children: withMark(first.children, mark, replacement) }, ...rest];
  const [whole, name = ""] = (typeof first === "string" && mark.exec(first)) || [];
  return whole ? [replacement(name), String(first).slice(whole.length), ...rest] : nodes;
}

const taskBox = (mark: string): Node => (mark === " " ? "☐ " : "☑ ");
const alertName = (name: string): Node => ({
  tag: "strong",
  children: [name.charAt(0).toUpperCase() + name.slice(1).toLowerCase()],
});

/** What stands for an element in a room. */
function converted(tag: string, attributes: Attributes, children: Node[], place: Place): Node[] {
  const { href, src, alt, width, start, class: language, open } = attributes;
  if (tag === "br") return [{ tag, children: [] }];
  if (tag === "img" || tag === "video") {
    const isSpacer = width === "0" || width === "1";
    return isSpacer ? [] : link(addressOf(src, place), [`🖼️ ${alt?.trim() || (tag === "img" ? "Image" : "Video")}`]);
  }
  if (tag === "td" || tag === "th") return [{ tag, children: contentOf(children) }];
  if (textOf(children).trim() === "") return children.filter((node) => typeof node === "string");
  if (tag === "a") return link(addressOf(href, place), children);
  if (tag === "summary") return [{ tag, children }];
  if (tag === "details") {
    // What the writer folded away, such as a log, would use up the quote. Many clients can't fold it either.
    const summary = children.find((node) => hasTag(node, "summary"));
    const rest = open === undefined ? [] : children.filter((node) => node !== summary);
    const title = trimmed((summary?.children ?? ["Details"]).flatMap((node) => (isBlock(node) ? node.children : node)));
    return [{ tag: "p", children: ["▸ ", ...title] }, ...asBlocks(rest)];
  }
  if (/^h[1-6]$/.test(tag)) return [{ tag: HEADING, children: trimmed(children) }];
  if (/^(?:p|div|center|d[dt])$/.test(tag)) return asBlocks(children);
  if (/^(?:kbd|samp|tt)$/.test(tag)) return [{ tag: "code", children }];
  if (tag === "code") return [{ tag, attribute: language ? ["class", language] : undefined, children }];
  if (tag === "li") return [{ tag, children: withMark(contentOf(children), TASK, taskBox) }];
  if (tag === "blockquote") return [{ tag, children: withMark(contentOf(children), ALERT, alertName) }];
  if (/^(?:[uo]l|table|thead|tbody|tr)$/.test(tag))
    return [{ tag, attribute: start ? ["start", start] : undefined, children: asBlocks(children) }];
  return KEPT.test(tag) ? [{ tag, children }] : children;
}

/** Links numbers such as `#12`. The address of one of the repository's own numbers is shown as that number. */
function withLinks(text: string, pages: NumberPages, { repositoryUrl }: Place): Node[] {
  return text.split(/(https?:\/\/\S{1,300}\/\d{1,9})(?=[.,;:)]*(?:\s|$))/).flatMap((piece) => {
    const [, home, folder, number] = /^(\S+?)(?:\/-)?\/(issues|pulls?|merge_requests)\/(\d+)$/.exec(piece) ?? [];
    if (home && home === repositoryUrl) return link(piece, [`${folder === "merge_requests" ? "!" : "#"}${number}`]);
    return withNumberLinks(piece, pages).flatMap(({ text: words, href }) => link(href, [words]));
  });
}

/** The blocks of a text in the forges' Markdown, which may have HTML in it. */
export function readBlocks(text: string, place: Place): Element[] {
  const pages = numberPagesOf(place.repositoryUrl, place.pageUrl);
  const root = { tag: "", attributes: {} as Attributes, children: [] as Node[] };
  const open = [root];
  const isIn = (tags: RegExp): boolean => open.some(({ tag }) => tags.test(tag));
  const add = (nodes: Node[]): void => {
    for (const node of nodes) if (node !== "") open.at(-1)?.children.push(node);
  };
  let [words, skippedDepth] = ["", 0];
  const endWords = (): void => {
    const shown = isIn(/^pre$/) ? words : words.replace(/[ \t\r\n]+/g, " ");
    add(isIn(/^(?:a|code|pre)$/) ? [shown] : withLinks(shown, pages, place));
    words = "";
  };
  const parser = new Parser({
    ontext(piece) {
      words += piece;
    },
    onopentag(tag, attributes) {
      endWords();
      // An image in a link, such as a badge, leads where the link does.
      const isLinked = isIn(/^a$/);
      if (open.length > MOST_DEPTH) skippedDepth += 1;
      else open.push({ tag, attributes: isLinked ? { alt: attributes.alt } : attributes, children: [] });
    },
    onclosetag() {
      endWords();
      const closed = skippedDepth > 0 ? undefined : open.pop();
      if (closed) add(converted(closed.tag, closed.attributes, closed.children, place));
      else skippedDepth -= 1;
    },
  });
  markdown ??= forgeMarkdown();
  parser.end(unsafeHtmlOf(text.replace(IMAGE_SIZE, ""), markdown));
  endWords();
  return asBlocks(root.children);
}
