import { type JsonObject, textAt } from "../basics/json.ts";
import { inlineHtml } from "./message.ts";

/** A piece of a message in both its forms. */
export interface Words {
  text: string;
  html: string;
}

export function wordsOf(content: JsonObject): Words {
  const text = textAt(content, "body") ?? "";
  const html = content.format === "org.matrix.custom.html" ? textAt(content, "formatted_body") : undefined;
  return { text, html: html ?? inlineHtml(text) };
}

/** Words that belong together: those of one cause, or of several under a heading. */
export interface Passage {
  /** The plain text's lines before the rows. */
  head: string[];
  /** The plain text of each cause. */
  rows: string[];
  html: string;
}
