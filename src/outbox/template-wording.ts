import type { Json, JsonObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import type { Cause } from "../causes/cause.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import { wordsOf } from "../render/words.ts";

/** Changes a message's words in place, and says what came of it. */
export type Rewording = (cause: Cause, content: JsonObject) => "reworded" | "kept" | "empty";

/** For all causes of a request together, as other requests may be waiting for the same write. */
const TIME_LIMIT_MS = 1000;

let library: typeof import("../render/template.ts") | undefined;

function addLine(content: JsonObject, line: MessageBuilder): void {
  const [own, added] = [wordsOf(content), wordsOf(line.build())];
  Object.assign(content, {
    body: `${own.text}\n${added.text}`,
    format: "org.matrix.custom.html",
    formatted_body: `${own.html}<br>${added.html}`,
  });
}

export function addPostscript(content: JsonObject, postscript: string): void {
  addLine(content, message().text(postscript));
}

/** A source's template, for the causes of one request. If it fails, a message keeps its usual words and says so. */
export async function templateWording(template: string, sent: Json | undefined): Promise<Rewording> {
  library ??= await import("../render/template.ts");
  const { wordByTemplate, withNumbers } = library;
  const data = withNumbers(sent);
  let spentMs = 0;
  return (cause, content) => {
    // Causeway's own notices, such as that of a silent device, hold nothing for a template to word.
    if (cause.kind === "notice" && !("activity" in (cause.origin ?? {})) && data === undefined) return "kept";
    if (cause.kind === "alert" && cause.keepsWords) return "kept";
    // An alert that a timer or a person brings up has no request, and must not be lost to a template that reads one.
    if (cause.alertIds && data === undefined && /\bdata\b/.test(template)) return "kept";
    const start = performance.now();
    try {
      if (spentMs > TIME_LIMIT_MS) throw new Error(`it took more than ${TIME_LIMIT_MS} ms for one request`);
      const words = wordByTemplate(template, content, data);
      if (!words) return "empty";
      Object.assign(content, { body: words.text, format: "org.matrix.custom.html", formatted_body: words.html });
      return "reworded";
    } catch (error) {
      addLine(content, message().italic(`The source's template failed: ${messageOf(error)}.`));
      return "reworded";
    } finally {
      spentMs += performance.now() - start;
    }
  };
}
