import type { Preview, SourceDetail } from "../../schemas.ts";
import { ask, change, sourcePath } from "./api.ts";
import { button, copyable, debounced, element, folded, toast } from "./dom.ts";
import { showOne } from "./live-list.ts";
import { messageWithData, notes } from "./message.ts";
import type { DraftKind } from "./place.ts";
import { holdOf, routesOf } from "./routing.ts";

export interface Draft {
  node: HTMLElement;
  /** Takes up a change of the source, and keeps what was typed. */
  follow(source: SourceDetail): void;
}

const WORDS = {
  template: {
    label: "Template",
    help: "Liquid that gives Markdown. It sees the structured data as vcs, rdf, geo, measurement, cron and origin, and a message source's body as data.",
    placeholder: "**{{ origin.source }}** has news",
  },
  transform: {
    label: "Transform",
    help: "JavaScript that reads data and sets result.",
    placeholder: 'result = { version: "v2", plain: "Order " + data.id };',
  },
};

/** What was typed and not saved, by source, so that it can be tried on one request after another. */
const unsaved = new Map<string, string>();

function selectLine(editor: HTMLTextAreaElement, line: number): void {
  const lines = editor.value.split("\n").slice(0, line);
  const end = lines.join("\n").length;
  editor.focus();
  editor.setSelectionRange(end - (lines.at(-1)?.length ?? 0), end);
}

function drawProblem(problem: string, editor: HTMLTextAreaElement): HTMLElement {
  const line = /\bline (\d+)/i.exec(problem)?.[1];
  const goThere = line && button(`Go to line ${line}`, () => selectLine(editor, Number(line)));
  return element("div.field", element("p.error", problem), goThere && element("div.actions", goThere));
}

function drawDelivery(delivery: NonNullable<Preview["deliveries"]>[number]): HTMLElement {
  const rooms = element("span.muted.room", `→ ${delivery.rooms.join(", ")}`);
  return element("div.row", rooms, routesOf(delivery), holdOf(delivery));
}

function drawPreview({ causes, messages, deliveries = [], ignored, skipped }: Preview): HTMLElement {
  return element(
    "div.stack",
    ...messages.flatMap((content, index) => [
      ...deliveries.filter(({ message }) => message === index).map(drawDelivery),
      messageWithData(content),
    ]),
    causes > messages.length && element("p.muted", `And ${causes - messages.length} more.`),
    messages.length === 0 && element("p.muted", `Nothing would be posted. ${ignored ?? ""}`),
    notes("Skipped", skipped),
  );
}

function drawInstructions(kind: DraftKind, { name, defined_in, settings }: SourceDetail, text: string): HTMLElement {
  if (text.trim() === "") return element("p.muted", `Leave "${kind}" out of the settings of ${name}.`);
  if (kind === "template")
    return element(
      "div.field",
      element("p.muted", `Put this among the settings of ${name}, and send the server SIGHUP.`),
      copyable("YAML", `template: |-\n${text.trim().replace(/^/gm, "  ")}`),
    );
  if (settings.transform)
    return element(
      "div.field",
      element("p.muted", `Save the code as ${settings.transform}, and send the server SIGHUP.`),
      copyable("code", text),
    );
  const move = defined_in === "file" ? "" : " Only a source in the file can have a transform, so move it there.";
  return element(
    "div.field",
    element(
      "p.muted",
      `Save the code beside the configuration, name it in the settings of ${name}, and send the server SIGHUP.${move}`,
    ),
    copyable("YAML", `transform: ${name}.js`),
    copyable("code", text),
  );
}

/** An editor for a source's template or transform, with what it would make of a kept request. */
export function drawDraft(kind: DraftKind, request: string, source: SourceDetail): Draft {
  const { label, help, placeholder } = WORDS[kind];
  const key = `${kind} ${source.name}`;
  const textOf = ({ settings, script }: SourceDetail): string =>
    String((kind === "template" ? settings.template : script) ?? "");
  let [saved, known] = [textOf(source), source.yaml + source.script];
  const editor = Object.assign(document.createElement("textarea"), {
    id: "draft-text",
    className: "code",
    rows: 8,
    spellcheck: false,
    autocapitalize: "off",
    placeholder,
    value: unsaved.get(key) ?? saved,
  });
  const result = Object.assign(element("div.result"), { ariaLive: "polite" });
  const instructions = element("div");

  let latest = 0;
  const tryOut = async (): Promise<void> => {
    const [turn, text] = [++latest, editor.value];
    // The source's own template may have variables of the file in it, which only the server can fill in.
    const trial = { request, ...(text !== saved && { [kind]: text }) };
    const answer = await ask<Preview>("POST", `${sourcePath(source.name)}/preview`, trial).then(
      (preview) => preview.refused?.message ?? preview,
      (error: Error) => error.message,
    );
    if (turn !== latest) return;
    editor.ariaInvalid = String(typeof answer === "string");
    showOne(result, answer, (each) => (typeof each === "string" ? drawProblem(each, editor) : drawPreview(each)));
    showOne(instructions, text, () => drawInstructions(kind, source, text));
  };
  const tryAfterPause = debounced(tryOut);
  editor.addEventListener("input", () => {
    latest++;
    if (editor.value === saved) unsaved.delete(key);
    else unsaved.set(key, editor.value);
    tryAfterPause();
  });
  void tryOut();

  const save = async (): Promise<void> => {
    const text = editor.value;
    await change("PATCH", sourcePath(source.name), { template: text.trim() === "" ? null : text });
    saved = text;
    if (editor.value === text) unsaved.delete(key);
    toast(`Saved to ${source.name}.`);
  };
  const follow = (now: SourceDetail): void => {
    if (known === now.yaml + now.script) return;
    if (editor.value === saved) editor.value = textOf(now);
    [saved, known] = [textOf(now), now.yaml + now.script];
    void tryOut();
  };
  const node = element(
    "div.stack",
    element(
      "div.field",
      Object.assign(element("label", label), { htmlFor: editor.id }),
      editor,
      element("p.muted", help),
    ),
    element("div.field", element("h4", "It would post"), result),
    kind === "template" && source.defined_in === "database"
      ? element("div.actions", button("Save to the source", save))
      : folded("What to put in the file", instructions),
  );
  return { node, follow };
}
