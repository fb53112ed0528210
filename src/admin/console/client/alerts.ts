import type { ConditionAlert } from "../../schemas.ts";
import { change } from "./api.ts";
import { button, clockTime, element } from "./dom.ts";

const SNOOZES = [
  ["1h", "Snooze 1 h"],
  ["1d", "Snooze 1 day"],
] as const;

export function answerOf({ by, until }: ConditionAlert): HTMLElement | false {
  return !!by && element("p.muted", until ? `Snoozed by ${by} until ${clockTime(until)}.` : `Acknowledged by ${by}.`);
}

/** Many alerts have the same buttons, so each button's full name has the alert's title too. */
export function alertActions({ id, state }: ConditionAlert, title: string): HTMLElement {
  const answer = (label: string, verb: string, body?: object): HTMLElement =>
    Object.assign(
      button(label, () => change("POST", `alerts/${encodeURIComponent(id)}/${verb}`, body)),
      { ariaLabel: `${label}: ${title}` },
    );
  return element(
    "div.actions",
    state !== "acknowledged" && answer("Acknowledge", "ack"),
    ...SNOOZES.map(([duration, label]) => answer(label, "snooze", { duration })),
    answer("Resolve", "resolve"),
  );
}
