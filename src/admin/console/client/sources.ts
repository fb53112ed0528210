import type { SourceView } from "../../schemas.ts";
import { change, sourcePath } from "./api.ts";
import { button, clockTime, copyable, element, find, folded, toast } from "./dom.ts";
import { showList } from "./live-list.ts";
import { showSecret } from "./secret.ts";
import { openSource } from "./source-dialog.ts";

function draw(source: SourceView): HTMLElement {
  const { name, kind, rooms, paused, broken, url, curl, detail, schedule, schedule_words, next_runs, defined_in } =
    source;
  const path = sourcePath(name);
  const runs = next_runs?.map((run) => clockTime(run, run % 60_000 !== 0));
  const isCrontab = /^@|\*/.test(schedule ?? "");
  const rotate = async (): Promise<unknown> =>
    confirm(`The current secret of ${name} stops working at once.`) &&
    showSecret(await change("POST", `${path}/rotate`));
  return element(
    "li",
    element(
      "div.row",
      element("h3", name),
      element("span.badge.muted", kind),
      paused && element("span.badge.paused", "paused"),
      broken && element("span.badge.dead", "broken"),
      element("span.muted", `→ ${rooms.join(", ")}`),
    ),
    broken && element("p.error", `${broken} This source does nothing until you edit it.`),
    url && element("code", url),
    detail && element("p.muted", detail),
    schedule && element("p", isCrontab && element("code", schedule), !detail && ` ${schedule_words}`),
    runs && element("p.muted", runs.length > 0 ? `Next: ${runs.join(" · ")}` : "No run is left."),
    folded(
      "Manage",
      url && (curl ? copyable("curl line", curl) : copyable("URL", url)),
      element(
        "div.actions",
        button(defined_in === "file" ? "Show YAML" : "Edit", () => openSource(name)),
        !broken &&
          button("Send a test", () => change("POST", `${path}/test`).then(() => toast("The test is on its way."))),
        !broken && button(paused ? "Resume" : "Pause", () => change("POST", `${path}/${paused ? "resume" : "pause"}`)),
        url && button("Rotate secret", rotate),
        defined_in === "database" &&
          button("Remove", () => confirm(`Remove the source ${name}?`) && change("DELETE", path)),
      ),
    ),
  );
}

export function showSources(sources: SourceView[]): void {
  showList(find("#sources"), sources, ({ name }) => name, draw);
}
