import { cutToBytes } from "../../../../render/cut.ts";
import { type Element, HEADING, hasTag, isBlock, type Node } from "./tree.ts";

/** How much of a room a quote may take. */
export interface Space {
  characters: number;
  lines: number;
}

/** Markup is not seen, but counts a little, so that a quote of nothing but links still fits its event. */
const MARKUP_PER_CHARACTER = 12;
const LINE = /^(?:heading|p|li|tr|br)$/;
/** These consist of blocks that can stand without those after them. */
const DIVISIBLE = /^(?:ul|ol|table|tbody)$/;

function ownSize({ tag, attribute = ["", ""] }: Element): Space {
  return { characters: (2 * tag.length + attribute[1].length) / MARKUP_PER_CHARACTER, lines: LINE.test(tag) ? 1 : 0 };
}

function sizeOf(node: Node): Space {
  if (typeof node === "string") return { characters: node.length, lines: node.split("\n").length - 1 };
  return node.children
    .map(sizeOf)
    .reduce(
      (sum, each) => ({ characters: sum.characters + each.characters, lines: sum.lines + each.lines }),
      ownSize(node),
    );
}

const less = (space: Space, used: Space): Space => ({
  characters: space.characters - used.characters,
  lines: space.lines - used.lines,
});

const isOverdrawn = ({ characters, lines }: Space): boolean => characters < 0 || lines < 0;

/** Ends after a whole line or else a whole word, unless the text is in a script that has no spaces. */
function startOfText(text: string, { characters, lines }: Space, mustShow: boolean): string {
  const start = text.slice(0, Math.max(0, characters)).split("\n").slice(0, Math.max(1, lines)).join("\n");
  const withNext = text.slice(0, start.length + 1);
  const end = withNext.includes("\n") ? withNext.lastIndexOf("\n") + 1 : withNext.lastIndexOf(" ");
  if (end > 0 && (end > start.length / 2 || /^[!-~]/.test(text.slice(end + 1)))) return text.slice(0, end);
  return mustShow || /\P{ASCII}$/u.test(start) ? cutToBytes(text, Buffer.byteLength(start)).replace(/…$/, "") : "";
}

/** Headings, and the head of a table, say nothing without what follows them. */
const isTitle = (node: Node): boolean => hasTag(node, HEADING) || hasTag(node, "thead");

/** The nodes that fit. Only while there is nothing else to show, `mustShow`, is a block cut in the middle. */
function startOf(nodes: Node[], space: Space, mustShow: boolean): Node[] {
  const kept: Node[] = [];
  let left = space;
  for (const node of nodes) {
    const after = less(left, sizeOf(node));
    if (!isOverdrawn(after)) {
      kept.push(node);
      left = after;
      continue;
    }
    const isFirst = mustShow && kept.every(isTitle);
    const part = typeof node === "string" ? startOfText(node, left, isFirst) : startOfElement(node, left, isFirst);
    if (part) return [...kept, part];
    const end = kept.findLastIndex((each) => !isTitle(each) && !hasTag(each, "br")) + 1;
    return end === 0 && mustShow ? kept : kept.slice(0, end);
  }
  return kept;
}

function startOfElement(element: Element, space: Space, mustShow: boolean): Element | undefined {
  const left = less(space, ownSize(element));
  if (isOverdrawn(left) || (isBlock(element) && !mustShow && !DIVISIBLE.test(element.tag))) return undefined;
  const children = startOf(element.children, left, mustShow);
  return children.length > 0 ? { ...element, children } : undefined;
}

/** The first blocks of a text, with an ellipsis if there are more. A list ends after an item, and a table after a row. */
export function fitBlocks(given: Node[], space: Space): Node[] {
  // A reply often begins by quoting what it answers, which must leave space for the answer.
  const forQuoted = { characters: space.characters / 3, lines: space.lines / 3 };
  const blocks = given.map((block, index) =>
    index === 0 && given.length > 1 && hasTag(block, "blockquote")
      ? { ...block, children: fitBlocks(block.children, forQuoted) }
      : block,
  );
  const kept = startOf(blocks, space, true);
  const last = kept.at(-1);
  if (kept.length === blocks.length && last === blocks.at(-1)) return kept;
  if (hasTag(last, "p")) return [...kept.slice(0, -1), { ...last, children: [...last.children, " …"] }];
  return [...kept, isBlock(last) ? "…" : " …"];
}
