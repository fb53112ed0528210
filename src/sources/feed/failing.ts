import { hashOf } from "../../basics/hash.ts";
import type { Phrase } from "../../causes/cause.ts";
import type { Signal } from "../../causes/plan.ts";
import type { Outage } from "../background.ts";
import type { FeedSource } from "./settings.ts";

// No words here hold the feed's URL, as a private feed's URL holds its token.

export const FAILURES_TO_REPORT = 3;
const NAME = "Feed failing";

/** It names the address, so that a changed address ends the alert. */
export const alertKeyOf = ({ url }: { url: string }): string => `feed ${hashOf(url)}`;

export const reasonOf = (problem: string): string => `The feed keeps failing: ${problem}.`;

function signalOf(source: FeedSource, isFiring: boolean, rest: string): Signal {
  const alert = { name: NAME, state: isFiring ? "firing" : "resolved", labels: { source: source.name } } as const;
  const phrases: Phrase[] = [isFiring ? "⚠️ The feed " : "✅ The feed ", { strong: source.name }, rest];
  const origin = { alert, about: `feed ${source.name}` };
  return { kind: "signal", key: alertKeyOf(source), isFiring, cause: { kind: "notice", phrases, origin } };
}

export function failing(source: FeedSource, problem: string): Signal {
  const signal = signalOf(source, true, ` keeps failing: ${problem}. Causeway goes on trying.`);
  return { ...signal, subject: `${NAME} · ${source.name}`, state: "failing", reason: reasonOf(problem) };
}

export const working = (source: FeedSource): Signal => signalOf(source, false, " works again.");

export const movedOn = (source: FeedSource, oldUrl: string): Signal =>
  signalOf({ ...source, url: oldUrl }, false, " has a new address.");

export function outageOf(
  source: FeedSource,
  state: { polledAt: number; problem?: string; hasAlert?: boolean },
): Outage {
  const { polledAt, problem, hasAlert } = state;
  const words = hasAlert
    ? `The feed ${source.name} keeps failing: ${problem}. Causeway goes on trying. Check the feed, and the source's url.`
    : `The feed ${source.name} ${polledAt === 0 || problem ? "has a new address" : "works again"}.`;
  return { name: NAME, isOver: !hasAlert, words, alertKey: alertKeyOf(source) };
}
