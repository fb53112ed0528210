import type { JsonObject } from "../basics/json.ts";
import { webUrl } from "../basics/urls.ts";

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? character);
}

const CHARACTERS = Object.fromEntries(Object.entries(ENTITIES).map(([character, entity]) => [entity, character]));

/** Undoes `escapeHtml`, and reads the apostrophe in its hexadecimal form too. It knows no other entities. */
export function unescapeHtml(html: string): string {
  return html.replace(/&(?:amp|lt|gt|quot|#39|#x27);/g, (entity) => CHARACTERS[entity] ?? "'");
}

/** Text as HTML, with its line breaks. */
export function inlineHtml(text: string): string {
  return /[&<>"'\r\n]/.test(text) ? escapeHtml(text).replace(/\r\n?|\n/g, "<br>") : text;
}

export type MessageContent = JsonObject & { body: string };

/** Writes a message's text and HTML together. Every method escapes what it is given. */
export class MessageBuilder {
  #body = "";
  #html = "";
  #mentioned: string[] = [];

  #add(body: string, html: string): this {
    this.#body += body;
    this.#html += html;
    return this;
  }

  text(text: string): this {
    return this.#add(text, inlineHtml(text));
  }

  bold(text: string): this {
    return this.#add(text, `<strong>${inlineHtml(text)}</strong>`);
  }

  italic(text: string): this {
    return this.#add(text, `<em>${inlineHtml(text)}</em>`);
  }

  code(text: string): this {
    return this.#add(text, `<code>${inlineHtml(text)}</code>`);
  }

  codeBlock(text: string, language?: string): this {
    const attribute = language ? ` class="language-${escapeHtml(language)}"` : "";
    return this.#add(`${this.#body ? "\n" : ""}${text}`, `<pre><code${attribute}>${escapeHtml(text)}</code></pre>`);
  }

  quote(text: string): this {
    return this.#add(`${this.#body ? "\n" : ""}${text}`, `<blockquote>${inlineHtml(text)}</blockquote>`);
  }

  /** A link, or just its label where the URL is not `http` or `https`. The plain text shows `plain`. */
  link(label: string, url: string | undefined, plain?: string): this {
    const href = webUrl(url);
    if (!href) return this.text(label);
    return this.#add(
      plain ?? (label === href ? href : `${label} (${href})`),
      `<a href="${escapeHtml(href)}">${inlineHtml(label)}</a>`,
    );
  }

  /** Names a user and notifies them. */
  mention(userId: string, displayName: string = userId): this {
    if (!this.#mentioned.includes(userId)) this.#mentioned.push(userId);
    const path = encodeURIComponent(userId.toWellFormed()).replaceAll("%40", "@").replaceAll("%3A", ":");
    return this.#add(displayName, `<a href="https://matrix.to/#/${escapeHtml(path)}">${inlineHtml(displayName)}</a>`);
  }

  line(): this {
    return this.#add("\n", "<br>");
  }

  /** The content of an `m.notice`. */
  build(): MessageContent {
    return {
      msgtype: "m.notice",
      body: this.#body,
      format: "org.matrix.custom.html",
      formatted_body: this.#html,
      "m.mentions": this.#mentioned.length > 0 ? { user_ids: [...this.#mentioned] } : {},
    };
  }
}

export function message(): MessageBuilder {
  return new MessageBuilder();
}
