import { Document, LineCounter, parseDocument, visit } from "yaml";
import { invalid, messageOf } from "../../basics/refusal.ts";

export function toYaml(settings: unknown): string {
  const document = new Document(settings);
  // Numbers are kept as text, and without this each would be shown in quotes.
  visit(document, {
    Scalar(key, node) {
      if (key !== "key" && /^-?[\d.]+$/.test(String(node.value)) && String(Number(node.value)) === node.value)
        node.value = Number(node.value);
    },
  });
  return document.toString({ lineWidth: 0 });
}

/** One setting, as YAML or JSON. Every scalar stays text, which the settings' schemas convert. */
export function fromYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: "failsafe", lineCounter, prettyErrors: false, logLevel: "silent" });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem)
    throw invalid(
      `Line ${lineCounter.linePos(problem.pos[0]).line} is not valid YAML: ${problem.message}. A value that starts with # ! @ or * needs quotes.`,
    );
  try {
    const value: unknown = document.toJS();
    // An alias may make a value hold itself.
    return JSON.parse(JSON.stringify(value));
  } catch (error) {
    throw invalid(`This is not valid YAML: ${messageOf(error).split("\n")[0]}.`);
  }
}
