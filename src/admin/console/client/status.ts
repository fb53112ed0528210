import type { ConditionAlert, ConditionView, Moved, Status } from "../../schemas.ts";
import { alertActions, answerOf } from "./alerts.ts";
import { change } from "./api.ts";
import { button, clockTime, element, find, toast } from "./dom.ts";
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

type Card = ConditionView & { alert?: ConditionAlert };

function drawCondition({ source, kind, subject, state, well, since, reason, alert }: Card): HTMLElement {
  const words = reason ?? alert?.summary;
  const isAnswered = !!alert?.by;
  return element(
    "li.card",
    element(
      "div.row",
      element(`span.badge.${well === undefined ? "muted" : well ? "posted" : "dead"}`, state),
      isAnswered && element("span.badge.waiting", alert.state),
      element("strong", subject ?? source),
      element("span.muted", subject ? source : kind),
      since !== undefined && element("time.muted", `since ${clockTime(since)}`),
    ),
    words && element("p.muted", words),
    alert && answerOf(alert),
    alert && alertActions(alert, subject ?? source),
  );
}

function showConditions(conditions: Card[]): void {
  const unwell = conditions.filter(({ well }) => well === false).length;
  find("#watched").hidden = conditions.length === 0;
  find("#watched .heading span").textContent = unwell > 0 ? `${unwell} in trouble` : "None in trouble";
  showList(
    find("#conditions"),
    conditions,
    ({ source, subject, alert }) => alert?.id ?? `${source} ${subject}`,
    drawCondition,
  );
}

type Stranded = Status["stranded"][number];

function drawStranded({ source, room, waiting, to }: Stranded): HTMLElement {
  const move = async (target: string): Promise<void> => {
    toast("Moving…");
    const [done] = (await change<Moved>("POST", "messages/move", { source, from: room, to: target })).moves;
    toast(`Moved ${done?.moved ?? 0}.${done?.dropped ? ` Dropped ${done.dropped} that ${target} doesn't need.` : ""}`);
  };
  const askAndMove = (): unknown => {
    const target = prompt("The room to move them to, such as #ops:example.org")?.trim();
    return target && move(target);
  };
  const count = waiting === 1 ? "1 message waits" : `${waiting.toLocaleString()} messages wait`;
  const buttons = to.map((target) => button(`Move to ${target}`, () => move(target)));
  return element(
    "div.card.stack",
    element("p", `${count} for ${room}, which is no longer a room of ${source}.`),
    element("div.actions", ...(buttons.length > 0 ? buttons : [button("Move…", askAndMove)])),
  );
}

export function showTroubles(troubles: (string | Stranded)[]): void {
  showList(
    find("#troubles"),
    troubles,
    (trouble) => (typeof trouble === "string" ? trouble : `${trouble.source} ${trouble.room}`),
    (trouble) => (typeof trouble === "string" ? element("p.card", trouble) : drawStranded(trouble)),
  );
}

export function showStatus({ matrix, queue, conditions, alerts, stranded }: Status): void {
  showConditions(
    conditions.map((each, index) => ({ ...each, alert: alerts.find(({ condition }) => condition === index) })),
  );
  find("#account").textContent = matrix.user_id ?? "";
  const tiles = [
    ["Matrix", matrix.state.replace("_", " "), matrix.state],
    ["Waiting", queue.waiting.toLocaleString(), queue.waiting > 0 ? "waiting" : "calm"],
    ["Oldest waiting", queue.waiting > 0 ? age(queue.oldest_waiting_ms) : "–", "calm"],
    ...(queue.held > 0 ? [["Held", queue.held.toLocaleString(), "calm"]] : []),
    ["Dead", queue.dead.toLocaleString(), queue.dead > 0 ? "dead" : "calm"],
  ];
  showList(
    find("#status"),
    tiles,
    ([label]) => String(label),
    ([label, value, tone]) => element("div.card", element("p.muted", label), element(`p.value.${tone}`, value)),
  );
  const hasAlert = (room: string): boolean =>
    conditions.some(({ kind, subject }) => ["room", "report_to"].includes(kind) && subject?.endsWith(` ${room}`));
  const parked = Object.entries(matrix.parked).filter(([room]) => !hasAlert(room));
  showTroubles([
    ...(matrix.reason ? [matrix.reason] : []),
    ...parked.map(([room, reason]) => `Messages for ${room} wait. ${reason}`),
    ...stranded,
  ]);
}
