import type { NewSecret, SourceDetail } from "../../schemas.ts";
import type { FieldView, KindView } from "../../sources/kind-views.ts";
import { change, sourcePath } from "./api.ts";
import { button, element, folded, toast } from "./dom.ts";
import { drawField, type Field } from "./fields.ts";
import { showSecret } from "./secret.ts";

type Settings = Record<string, unknown>;

/** Draws a kind's fields into `place`. A setting that the source has is never folded away. */
function showFields(place: HTMLElement, kind: KindView, givenFor: (view: FieldView) => unknown): Field[] {
  const drawn = kind.fields.map((view) => ({
    field: drawField(view, givenFor(view)),
    isFolded: !!view.folded && givenFor(view) === undefined,
  }));
  const nodes = (wanted: boolean): HTMLElement[] =>
    drawn.filter(({ isFolded }) => isFolded === wanted).map(({ field }) => field.node);
  const fileOnly =
    kind.fileOnly.length > 0 && element("p.muted", `Only the configuration file can set ${kind.fileOnly.join(", ")}.`);
  place.replaceChildren(...nodes(false), folded("More settings", element("div.stack", ...nodes(true), fileOnly)));
  return drawn.map(({ field }) => field);
}

/** An error starts with its setting's name, as the server's do. */
async function settingsOf(fields: Field[]): Promise<Settings> {
  const settings: Settings = {};
  for (const { name, value } of fields)
    settings[name] = await value().catch((error: Error) => Promise.reject(new Error(`${name}: ${error.message}`)));
  return settings;
}

function drawForm(
  parts: HTMLElement[],
  fields: () => Field[],
  verb: string,
  submit: () => Promise<void>,
  close: () => void,
): HTMLElement {
  const problem = Object.assign(element("p.error"), { role: "alert" });
  const actions = element("div.actions", element("button.primary", verb), button("Cancel", close));
  const form = element("form", ...parts, element("div.footer.field", problem, actions));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    problem.replaceChildren();
    for (const field of fields()) field.showProblem("");
    await submit().catch(({ message }: Error) => {
      const field = fields().find(({ name }) => name === /^\w+/.exec(message)?.[0]);
      if (field) field.showProblem(message);
      else problem.textContent = message;
    });
    form.ariaBusy = null;
  });
  return form;
}

export function drawAddForm(kinds: KindView[], close: () => void): HTMLElement {
  const name = drawField({ name: "name", label: "Name", control: "text", required: true }, undefined);
  const options = kinds.map((each) => each.name);
  const kind = drawField(
    { name: "kind", label: "Kind", control: "choice", options, required: true, fallback: "" },
    options[0],
  );
  const place = element("div.stack");
  let fields: Field[] = [];
  const showKind = (): void => {
    const rooms = place.querySelector<HTMLInputElement>("#setting-rooms")?.value;
    const chosen = kinds[kind.node.querySelector("select")?.selectedIndex ?? 0] as KindView;
    fields = showFields(place, chosen, (view) => (view.name === "rooms" ? rooms : view.start));
  };
  showKind();
  kind.node.addEventListener("change", showKind);
  const all = (): Field[] => [name, kind, ...fields];
  const add = async (): Promise<void> => {
    const given = Object.entries(await settingsOf(all())).filter(([, value]) => value !== null);
    const added = await change<NewSecret>("POST", "sources", Object.fromEntries(given));
    close();
    showSecret(added);
  };
  return drawForm([name.node, kind.node, place], all, "Add", add, close);
}

/** Fields for the stored settings that the kind doesn't have, so that they can be removed. */
function strayFields({ fields }: KindView, { settings }: SourceDetail): FieldView[] {
  const help = "This version has no such setting. Empty the field to remove it.";
  return Object.keys(settings)
    .filter((name) => name !== "kind" && !fields.some((field) => field.name === name))
    .map((name) => ({ name, label: name, help, control: "yaml", required: false }));
}

export function drawEditForm(kind: KindView, source: SourceDetail, close: () => void): HTMLElement {
  const place = element("div.stack");
  const fields = showFields(
    place,
    { ...kind, fields: [...strayFields(kind, source), ...kind.fields] },
    ({ name, control }) => source[control === "yaml" ? "settings_yaml" : "settings"][name],
  );
  const save = async (): Promise<void> => {
    // A field may be unable to show a refused value, so a broken source is saved just as the form shows it.
    const changed = fields.filter((field) => source.broken || field.isChanged());
    await change("PATCH", sourcePath(source.name), await settingsOf(changed));
    close();
    toast(`Saved ${source.name}.`);
  };
  return drawForm([element("p.error", source.broken), place], () => fields, "Save", save, close);
}
