import type { SourceDetail } from "../../schemas.ts";
import type { KindView } from "../../sources/kind-views.ts";
import { ask, sourcePath } from "./api.ts";
import { button, copyable, element, find } from "./dom.ts";
import { drawAddForm, drawEditForm } from "./source-form.ts";

const dialog = find<HTMLDialogElement>("#source-dialog");
const close = (): void => dialog.close();

function open(title: string, ...parts: HTMLElement[]): void {
  dialog.replaceChildren(element("div", Object.assign(element("h2", title), { id: "source-title" }), ...parts));
  dialog.showModal();
}

// A password that was typed should not stay in the page.
dialog.addEventListener("close", () => dialog.open || dialog.replaceChildren());

/** A reload may have changed the defaults. The dialog opens only with its fields, so that nothing typed is lost. */
const presentKinds = (): Promise<KindView[]> => ask<KindView[]>("GET", "kinds");

export async function openNewSource(): Promise<void> {
  open("Add a source", drawAddForm(await presentKinds(), close));
}

export async function openSource(name: string): Promise<void> {
  const [source, kinds] = await Promise.all([ask<SourceDetail>("GET", sourcePath(name)), presentKinds()]);
  const kind = kinds.find((each) => each.name === source.kind);
  if (kind && source.defined_in === "database") return open(`Edit ${name}`, drawEditForm(kind, source, close));
  const advice = kind
    ? "This source is in the configuration file. Change it there, and send the server SIGHUP."
    : `This version has no sources of the kind ${source.kind}. Remove this source, and add another.`;
  open(name, element("p.muted", advice), copyable("YAML", source.yaml), button("Done", close));
}
