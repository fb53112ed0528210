import { DAY_MS, HOUR_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan, SourceMemory } from "../../causes/plan.ts";
import { OWN_TIMER } from "../background.ts";
import type { FeedSource } from "./settings.ts";

export const FEED_KEY = "feed";

export interface FeedState {
  url: string;
  polledAt: number;
  /** How long the feed is left alone after a failure. */
  restMs?: number;
  failures: number;
  hasBeenRead: boolean;
  /** The headers that make the next request conditional. */
  conditions: Record<string, string>;
}

export type PollFailure = { problem: string; retryAfterMs?: number };
export type PollResult = { wasRead?: boolean; conditions?: Record<string, string> } | PollFailure;

const FAILURES_TO_REPORT = 3;
const LONGEST_BACKOFF_MS = 6 * HOUR_MS;

export function stateOf(stored: FeedState | undefined, { url }: FeedSource): FeedState {
  return stored?.url === url ? stored : { url, polledAt: 0, failures: 0, hasBeenRead: false, conditions: {} };
}

export function dueAt({ polledAt, restMs = 0 }: FeedState, { every }: FeedSource): number {
  return polledAt + Math.max(every, restMs);
}

/** Notes how a poll went, sets the timer for the next, and gives the notice that a failure calls for. */
export async function recordPoll(
  result: PollResult,
  settings: FeedSource,
  memory: SourceMemory,
  polledAt: number,
): Promise<Plan> {
  const state = stateOf(await memory.get<FeedState>(FEED_KEY), settings);
  const plan = async (next: FeedState, causes: Cause[]): Promise<Plan> => {
    await memory.set(FEED_KEY, next);
    return { causes, timers: [{ key: OWN_TIMER, dueAt: dueAt(next, settings) }] };
  };
  if ("problem" in result) {
    const failures = state.failures + 1;
    const restMs = Math.max(
      Math.min(LONGEST_BACKOFF_MS, settings.every * 2 ** (failures - 1)),
      Math.min(7 * DAY_MS, result.retryAfterMs ?? 0),
    );
    // The URL is left out, as a private feed's holds its token.
    const phrases = [
      "⚠️ The feed ",
      { strong: settings.name },
      ` keeps failing: ${result.problem}. Causeway goes on trying.`,
    ];
    const notices: Cause[] = failures === FAILURES_TO_REPORT ? [{ kind: "notice", phrases }] : [];
    return plan({ ...state, polledAt, failures, restMs }, notices);
  }
  const { wasRead = false, conditions = state.conditions } = result;
  return plan({ url: state.url, polledAt, failures: 0, hasBeenRead: state.hasBeenRead || wasRead, conditions }, []);
}
