import type { ConditionView, Status } from "../../schemas.ts";
import { clockTime, element, find } from "./dom.ts";
import { showList } from "./live-list.ts";

/** The browser is served this folder alone, so it can't share the server's wording of durations. */
function age(ms: number): string {
  const [size, unit] = (
    [
      [86_400_000, "d"],
      [3_600_000, "h"],
      [60_000, "min"],
    ] as const
  ).find(([each]) => ms >= 2 * each) ?? [1000, "s"];
  return `${Math.round(ms / size)} ${unit}`;
}

function drawCondition({ source, kind, subject, state, well, since, reason }: ConditionView): HTMLElement {
  return element(
    "li.card",
    element(
      "div.row",
      element(`span.badge.${well === undefined ? "muted" : well ? "posted" : "dead"}`, state),
      element("strong", subject ?? source),
      element("span.muted", subject ? source : kind),
      since !== undefined && element("time.muted", `since ${clockTime(since)}`),
    ),
    reason && element("p.muted", reason),
  );
}

function showConditions(conditions: ConditionView[]): void {
  const unwell = conditions.filter(({ well }) => well === false).length;
  find("#watched").hidden = conditions.length === 0;
  find("#watched .heading span").textContent = unwell > 0 ? `${unwell} in trouble` : "None in trouble";
  showList(find("#conditions"), conditions, ({ source, subject }) => `${source} ${subject}`, drawCondition);
}

export function showTroubles(troubles: string[]): void {
  showList(find("#troubles"), troubles, String, (text) => element("p.card", text));
}

export function showStatus({ matrix, queue, conditions }: Status): void {
  showConditions(conditions);
  find("#account").textContent = matrix.user_id ?? "";
  const tiles = [
    ["Matrix", matrix.state.replace("_", " "), matrix.state],
    ["Waiting", queue.waiting.toLocaleString(), queue.waiting > 0 ? "waiting" : "calm"],
    ["Oldest waiting", queue.waiting > 0 ? age(queue.oldest_waiting_ms) : "–", "calm"],
    ["Dead", queue.dead.toLocaleString(), queue.dead > 0 ? "dead" : "calm"],
  ];
  showList(
    find("#status"),
    tiles,
    ([label]) => String(label),
    ([label, value, tone]) => element("div.card", element("p.muted", label), element(`p.value.${tone}`, value)),
  );
  showTroubles([
    ...(matrix.reason ? [matrix.reason] : []),
    ...Object.entries(matrix.parked).map(([room, reason]) => `Messages for ${room} wait. ${reason}`),
  ]);
}
