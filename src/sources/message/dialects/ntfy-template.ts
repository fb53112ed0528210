import { at, type Json } from "../../../basics/json.ts";

const ACTION = /(\{\{.*?\}\})/s;
const PATH = /^\{\{(- )?\s*\$?((?:\.\w+)+)\s*?( -)?\}\}$/;
/** More than an event holds. A short template could otherwise repeat a large value thousands of times. */
const MOST_CHARACTERS = 100_000;

/** Fills a Go template that has only paths, such as `{{.host.name}}`. Undefined for any other. */
export function filledTemplate(template: string, data: Json): string | undefined {
  if (template.length > MOST_CHARACTERS || template.lastIndexOf("{{") > template.lastIndexOf("}}")) return undefined;
  let [text, trimsNext] = ["", false];
  for (const [index, part] of template.split(ACTION).entries()) {
    if (index % 2 === 0) {
      text += trimsNext ? part.trimStart() : part;
      continue;
    }
    const [, before, path, after] = PATH.exec(part) ?? [];
    if (!path) return undefined;
    const value = at(data, ...path.split(".").slice(1)) ?? "<no value>";
    if (typeof value === "object") return undefined;
    if (text.length < MOST_CHARACTERS) text = (before ? text.trimEnd() : text) + value;
    trimsNext = !!after;
  }
  return text;
}
