import type { Control, FieldView } from "../../sources/kind-views.ts";
import { ask } from "./api.ts";
import { element } from "./dom.ts";

/** One setting in a form. */
export interface Field {
  name: string;
  node: HTMLElement;
  isChanged(): boolean;
  /** null where the default is meant. Throws if what was typed can't be read. */
  value(): Promise<unknown>;
  showProblem(problem: string): void;
}

interface Input {
  node: HTMLElement;
  /** What is typed or chosen. */
  read(): string | string[] | boolean;
}

const HOW_TO_WRITE: Partial<Record<Control, string>> = { lines: "One to a line.", yaml: "YAML or JSON." };

const OFF = "off";

const asList = (value: unknown): string[] => [value ?? []].flat().map(String);

function checkbox(checked: boolean): HTMLInputElement {
  return Object.assign(document.createElement("input"), { type: "checkbox", checked });
}

function choicesInput({ options = [], fallback }: FieldView, given: unknown): Input {
  const chosen = asList(given ?? fallback);
  // A setting may have been written in another spelling than the options have.
  const boxes = [...new Set([...options, ...chosen])].map((name) => ({ name, box: checkbox(chosen.includes(name)) }));
  return {
    node: element("div.row", ...boxes.map(({ name, box }) => element("label.check", box, name))),
    read: () => boxes.filter(({ box }) => box.checked).map(({ name }) => name),
  };
}

function choiceInput({ options = [], fallback, canBeOff }: FieldView, given: unknown): Input {
  const node = document.createElement("select");
  if (fallback === undefined) node.append(new Option("Not set", ""));
  node.append(...options.map((option) => new Option(option)));
  if (canBeOff) node.append(new Option(OFF));
  node.value = String(given ?? fallback ?? "")
    .trim()
    .toLowerCase();
  return { node, read: () => node.value };
}

function textInput({ control, placeholder, fallback, required }: FieldView, given: unknown): Input {
  const separator = control === "words" ? " " : "\n";
  const node = ["lines", "code", "yaml"].includes(control)
    ? Object.assign(document.createElement("textarea"), { className: "code", rows: control === "code" ? 4 : 2 })
    : Object.assign(document.createElement("input"), { type: control === "password" ? "password" : "text" });
  Object.assign(node, {
    value: asList(given).join(separator),
    // An example must not pass for the default.
    placeholder:
      asList(fallback).join(separator) ||
      (placeholder ? `For example:${placeholder.includes("\n") ? "\n" : " "}${placeholder}` : ""),
    required,
    spellcheck: false,
    autocapitalize: "off",
    autocomplete: control === "password" ? "new-password" : "off",
  });
  if (node instanceof HTMLTextAreaElement)
    node.rows = Math.max(node.rows, Math.min(12, (node.value || node.placeholder).split("\n").length));
  return { node, read: () => node.value };
}

function inputFor(view: FieldView, given: unknown): Input {
  if (view.control === "choices") return choicesInput(view, given);
  if (view.control === "choice") return choiceInput(view, given);
  if (view.control !== "flag") return textInput(view, given);
  const node = checkbox(/^\s*(?:true|yes|on)\s*$/i.test(String(given ?? view.fallback)));
  return { node, read: () => node.checked };
}

async function settingOf(
  { control, fallback, canBeOff }: FieldView,
  typed: ReturnType<Input["read"]>,
): Promise<unknown> {
  if (JSON.stringify(typed) === JSON.stringify(fallback)) return null;
  if (typeof typed !== "string") return typed;
  if (canBeOff && typed.trim().toLowerCase() === OFF) return OFF;
  if (control === "password") return typed || null;
  if (typed.trim() === "") return null;
  if (control === "yaml") return (await ask<{ value: unknown }>("POST", "yaml", { text: typed })).value;
  if (control !== "words" && control !== "lines") return control === "code" ? typed : typed.trim();
  return typed
    .split(control === "words" ? /[\s,]+/ : "\n")
    .map((item) => item.trim())
    .filter(Boolean);
}

function noteOnDefault({ hasDefault, canBeOff, control }: FieldView): string | undefined {
  if (!hasDefault) return undefined;
  const isTyped = control !== "choice" && control !== "choices";
  return `The configuration has a default for this.${canBeOff && isTyped ? ` Type ${OFF} to do without it.` : ""}`;
}

/** An empty field means the default, so each other way to switch a default off is shown as the word. */
const isOff = (given: unknown): boolean =>
  given === null || given === false || (Array.isArray(given) && given.length === 0);

/** `given` is the setting's present value: for a `yaml` control, as YAML. */
export function drawField(view: FieldView, given: unknown): Field {
  const { name, label, control } = view;
  const input = inputFor(view, view.canBeOff && isOff(given) ? OFF : given);
  const id = `setting-${name}`;
  const problem = element("p.error");
  const help = [view.help, noteOnDefault(view), HOW_TO_WRITE[control]].filter(Boolean).join(" ");
  const about = Object.assign(element("div", help && element("p.muted", help), problem), { id: `${id}-about` });
  input.node.id = id;
  input.node.setAttribute("aria-describedby", about.id);
  const node =
    control === "choices"
      ? element("fieldset.field", element("legend", label), input.node, about)
      : control === "flag"
        ? element("div.field", element("label.check", input.node, label), about)
        : element("div.field", Object.assign(element("label", label), { htmlFor: id }), input.node, about);
  const atFirst = JSON.stringify(input.read());
  return {
    name,
    node,
    isChanged: () => JSON.stringify(input.read()) !== atFirst,
    value: () => settingOf(view, input.read()),
    showProblem(text) {
      problem.textContent = text;
      input.node.ariaInvalid = String(text !== "");
      if (text === "") return;
      node.closest("details")?.setAttribute("open", "");
      node.querySelector<HTMLElement>("input, select, textarea")?.focus();
    },
  };
}
