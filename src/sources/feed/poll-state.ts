import { DAY_MS, HOUR_MS } from "../../basics/time.ts";
import type { Plan, SourceMemory } from "../../causes/plan.ts";
import { type MemoryReader, OWN_TIMER } from "../background.ts";
import type { Condition, OpenAlert } from "../kind-admin.ts";
import { alertKeyOf, FAILURES_TO_REPORT, failing, movedOn, reasonOf, working } from "./failing.ts";
import type { FeedSource } from "./settings.ts";

export const FEED_KEY = "feed";

export interface FeedState {
  url: string;
  polledAt: number;
  /** How long the feed is left alone after a failure. */
  restMs?: number;
  failures: number;
  /** Why the last poll failed. */
  problem?: string;
  /** These failures were made an alert. Earlier releases only posted a notice, and never said that the feed was back. */
  hasAlert?: boolean;
  hasBeenRead: boolean;
  /** The headers that make the next request conditional. */
  conditions: Record<string, string>;
}

export type PollFailure = { problem: string; retryAfterMs?: number };
export type PollResult = { wasRead?: boolean; conditions?: Record<string, string> } | PollFailure;

const LONGEST_BACKOFF_MS = 6 * HOUR_MS;

export function stateOf(stored: FeedState | undefined, { url }: FeedSource): FeedState {
  return stored?.url === url ? stored : { url, polledAt: 0, failures: 0, hasBeenRead: false, conditions: {} };
}

export function dueAt({ polledAt, restMs = 0 }: FeedState, { every }: FeedSource): number {
  return polledAt + Math.max(every, restMs);
}

/** Notes how a poll went, sets the timer for the next, and signals a feed that keeps failing or is back. */
export async function recordPoll(
  result: PollResult,
  settings: FeedSource,
  memory: SourceMemory,
  polledAt: number,
): Promise<Plan> {
  const stored = await memory.get<FeedState>(FEED_KEY);
  const state = stateOf(stored, settings);
  // A poll of the old address may have been under way at the change, and have raised its alert afterwards.
  const causes: Plan["causes"] = stored?.hasAlert && stored !== state ? [movedOn(settings, stored.url)] : [];
  const plan = async (next: FeedState): Promise<Plan> => {
    await memory.set(FEED_KEY, next);
    return { causes, timers: [{ key: OWN_TIMER, dueAt: dueAt(next, settings) }] };
  };
  if ("problem" in result) {
    const { problem, retryAfterMs = 0 } = result;
    const failures = state.failures + 1;
    const restMs = Math.max(
      Math.min(LONGEST_BACKOFF_MS, settings.every * 2 ** (failures - 1)),
      Math.min(7 * DAY_MS, retryAfterMs),
    );
    // Later failures only bring an open alert up to date, so one that a person has resolved stays resolved.
    const begins = failures === FAILURES_TO_REPORT;
    if (begins || (state.hasAlert && problem !== state.problem && (await memory.isFiring(alertKeyOf(settings)))))
      causes.push(failing(settings, problem));
    return plan({ ...state, polledAt, failures, restMs, problem, hasAlert: state.hasAlert || begins });
  }
  if (state.failures >= FAILURES_TO_REPORT) causes.push(state.hasAlert ? working(settings) : working(settings).cause);
  const { wasRead = false, conditions = state.conditions } = result;
  return plan({ url: state.url, polledAt, failures: 0, hasBeenRead: state.hasBeenRead || wasRead, conditions });
}

/** The feed's alert, or else the failures that an earlier release announced. */
export async function feedConditions(
  source: FeedSource,
  alerts: OpenAlert[],
  memory: MemoryReader,
): Promise<Condition[]> {
  const own = alerts.filter(({ key }) => key === alertKeyOf(source));
  if (own.length > 0) return own;
  const { failures, hasAlert, problem } = stateOf(await memory.get<FeedState>(FEED_KEY), source);
  if (hasAlert || failures < FAILURES_TO_REPORT) return [];
  return [{ state: "failing", isWell: false, reason: problem && reasonOf(problem) }];
}
