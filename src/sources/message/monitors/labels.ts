import { isObject, type Json } from "../../../basics/json.ts";
import { LONGEST_LABELS } from "../../../render/alert.ts";
import { namesASecret } from "../../../secrets/patterns.ts";
import type { AlertWords, Pairs } from "../monitor.ts";

/** Labels that commonly say where an alert is, from the narrowest place to the widest. */
const PLACES = "pod instance host hostname node device service namespace cluster env environment region".split(" ");
/** The headline has these. */
const IN_THE_HEADLINE = ["alertname", "severity"];
/** No label is shown in fewer bytes than 4, so the ellipsis of a longer list always shows. */
const MOST_SHOWN = LONGEST_LABELS / 4;

/** Labels or annotations as text, without those that are secret or that Grafana keeps for itself. */
export function pairsIn(object: Json | undefined): Pairs {
  if (!isObject(object)) return [];
  return Object.entries(object).flatMap(
    ([name, value]): Pairs =>
      typeof value !== "object" && !name.startsWith("__") && !namesASecret(name) ? [[name, String(value)]] : [],
  );
}

export function placesFirst(labels: Pairs): Pairs {
  const rank = (name: string): number => (PLACES.includes(name) ? PLACES.indexOf(name) : PLACES.length);
  return labels.toSorted(([one], [other]) => rank(one) - rank(other));
}

/** Gives a function that orders the labels of one of these alerts: first what tells it from the others, then the rest. */
export function labelsAmong(group: Pairs[]): (labels: Pairs) => Pick<AlertWords, "shownLabels" | "tellingLabels"> {
  const counts = new Map<string, number>();
  for (const [name, value] of group.flat()) counts.set(`${name}=${value}`, (counts.get(`${name}=${value}`) ?? 0) + 1);
  const isShared = ([name, value]: Pairs[number]): boolean => counts.get(`${name}=${value}`) === group.length;

  return (labels) => {
    const shown = labels.filter(([name]) => !IN_THE_HEADLINE.includes(name));
    const own = shown.filter((label) => !isShared(label));
    // An alert's neighbours may come in other requests, and then any label may be the one that differs.
    if (own.length === 0) return { shownLabels: shown.slice(0, MOST_SHOWN) };
    // Beside an instance, a job that all alerts share only names what Prometheus scraped.
    const hasInstance = shown.some(([name]) => name === "instance");
    const shared = shown.filter((label) => isShared(label) && !(hasInstance && label[0] === "job"));
    return { shownLabels: [...own, ...placesFirst(shared)].slice(0, MOST_SHOWN), tellingLabels: own.length };
  };
}
