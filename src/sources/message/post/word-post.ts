import { webUrl } from "../../../basics/urls.ts";
import type { Cause, ContentCause } from "../../../causes/cause.ts";
import { MAX_MARKUP_LENGTH } from "../../../render/fit.ts";
import { escapeHtml } from "../../../render/message.ts";
import { type EmojiNamed, safeWords } from "../../../render/safe-words.ts";
import type { Words } from "../../../render/words.ts";
import type { Secrets } from "../../../secrets/secrets.ts";
import { type Card, type Field, type Link, type Post, type Text, written } from "../dialect.ts";
import { shownText } from "../shown.ts";
import { htmlOf } from "./chat-markup.ts";

const LEAST_COST_OF_A_TEXT = 20;
const MOST_TAGS = 50;
const STARTS_WITH_BLOCK = /^<(?:p|div|pre|ul|ol|h\d|hr|blockquote|table)[ >]/;
const ENDS_WITH_BLOCK = /<(?:\/(?:p|div|pre|ul|ol|h\d|blockquote|table)|hr)>$/;

function joined(parts: (Words | undefined)[], separator: string): Words | undefined {
  const present = parts.filter((part) => part !== undefined);
  const html = present.map((part, index) => {
    const before = present[index - 1];
    if (!before || separator !== "\n") return (before ? separator : "") + part.html;
    return (
      (STARTS_WITH_BLOCK.test(part.html) || ENDS_WITH_BLOCK.test(before.html.slice(-20)) ? "" : "<br>") + part.html
    );
  });
  return present.length > 0
    ? { text: present.map(({ text }) => text).join(separator), html: html.join("") }
    : undefined;
}

/** Words texts until an event would be full. */
class Wording {
  isTruncated = false;
  #left = MAX_MARKUP_LENGTH;
  readonly #secrets: Secrets;
  readonly #emojiNamed: EmojiNamed | undefined;

  constructor(secrets: Secrets, emojiNamed: EmojiNamed | undefined) {
    this.#secrets = secrets;
    this.#emojiNamed = emojiNamed;
  }

  text(given: Text | undefined, tag?: string, url?: string): Words | undefined {
    if (!given) return undefined;
    const whole = this.#left > 0 ? shownText(given.text, this.#secrets).trim() : given.text;
    const href =
      url && url.length < this.#left ? webUrl(shownText(url, this.#secrets) === url ? url : undefined) : undefined;
    const text = whole.slice(0, Math.max(0, this.#left)).toWellFormed();
    this.isTruncated ||= text.length < whole.length;
    this.#left -= text.length + (href?.length ?? 0) + LEAST_COST_OF_A_TEXT;
    if (text === "") return undefined;
    let html = htmlOf(given.markup, text);
    if (href) html = `<a href="${escapeHtml(href)}">${html}</a>`;
    if (tag && !STARTS_WITH_BLOCK.test(html)) html = `<${tag}>${html}</${tag}>`;
    const part = safeWords(html, {
      shown: (each) => shownText(each, this.#secrets),
      isSecret: (address) => this.#secrets.areIn(address),
      emojiNamed: given.markup === "plain" ? undefined : this.#emojiNamed,
    });
    // Discord's senders fill what must not be empty with a space of no width.
    return /[^\s\u200b]/.test(part.text) ? part : undefined;
  }

  field({ name, value }: Field): Words | undefined {
    const label = this.text(name, "strong");
    return joined([label, this.text(value)], label?.text.endsWith(":") ? " " : ": ");
  }

  links(links: Link[]): Words | undefined {
    const parts = links.map(({ label, url }) =>
      webUrl(url) ? this.text(written("label", label), undefined, url) : undefined,
    );
    return joined(parts, " · ");
  }

  card({ title, url, text, fields = [], links = [], footer, colour }: Card): Words | undefined {
    const parts = [
      this.text(title, "strong", url),
      this.text(text),
      ...fields.map((field) => this.field(field)),
      this.links(links),
      this.text(footer, "em"),
    ];
    const part = joined(parts, "\n");
    if (!part || !colour || STARTS_WITH_BLOCK.test(part.html)) return part;
    return { ...part, html: `<span data-mx-color="${colour}">▌</span>${part.html}` };
  }
}

/** `json` is shown below the rest. Gives nothing where there is nothing to read. */
export async function wordPost(
  post: Post,
  secrets: Secrets,
  json?: string,
): Promise<(Cause & ContentCause) | undefined> {
  const tags = post.tags?.slice(0, MOST_TAGS) ?? [];
  const needsEmoji = tags.length > 0 || /:[\w+-]{1,60}:/.test(JSON.stringify(post.cards) + post.sender);
  const { emojiNamed, emojiOfTag } = needsEmoji ? await import("./emoji.ts") : {};
  const wording = new Wording(secrets, emojiNamed);
  const sender = wording.text(written("label", post.sender), "strong");
  const emoji = wording.text(written("plain", tags.map((tag) => emojiOfTag?.(tag) ?? "").join("")));
  const otherTags = written("plain", tags.filter((tag) => !emojiOfTag?.(tag)).join(", "));
  const cards: Card[] = [
    ...post.cards,
    { fields: otherTags && [{ name: written("plain", "Tags"), value: otherTags }] },
    { text: written("html", json && `<pre><code class="language-json">${escapeHtml(json)}</code></pre>`) },
  ];
  const parts = cards.map((card) => wording.card(card));
  const said = joined([emoji, joined(parts, "\n")], " ");
  const whole = said && joined([sender, said], ": ");
  if (!whole) return undefined;
  return {
    kind: "content",
    content: { body: whole.text, format: "org.matrix.custom.html", formatted_body: whole.html },
    origin: wording.isTruncated ? { truncated: true } : undefined,
  };
}
