import type { Json } from "../basics/json.ts";
import type { Cause, Sendable } from "./cause.ts";
import type { DeviceReport } from "./device-report.ts";

/** How one alert stands now. That need not be news: the pipeline posts `cause` only if the alert has changed. */
export interface Signal {
  kind: "signal";
  /** Tells the alert from the others of its source. It is the same in each episode. */
  key: string;
  isFiring: boolean;
  /** Needs `origin.alert`, and `origin.about` if it is firing. The pipeline makes a firing cause urgent. */
  cause: Cause;
  /** The alert is pending until it has been firing for so long without a break. A timer then announces it. */
  forMs?: number;
  /** When its sender saw it. With `forMs`, two signals that far apart by the sender's clock need no more waiting. */
  observedAt?: number;
  /** It is not firing, and not well either: an alert that has begun goes on, and a pending alert is dropped. */
  isInBetween?: boolean;
  /** The labels that a silence at the monitor must match, exactly as the monitor sent them. */
  matchers?: Record<string, string>;
  /** For the console: what is in trouble, unless that is the source itself. */
  subject?: string;
  /** For the console: a word that says more than "firing", such as "late". */
  state?: string;
  reason?: string;
  /** Its sender repeats it while it fires, so the console stops showing an alert that is no longer mentioned. */
  isRepeated?: boolean;
  /** Set where a monitor reports the alert, and Causeway did not see it change. */
  report?: ReportedTimes;
}

export const isSignal = (each: Sendable | Signal): each is Signal => each.kind === "signal";

/** In Unix milliseconds, by the monitor's clock. */
export interface ReportedTimes {
  /** Without it, an episode lasts until it is resolved, whatever times are reported. */
  startsAt?: number;
  /** When it ended or, without `startsAt`, when it was seen in this state. */
  changedAt?: number;
  /** Tells the monitors of a pair apart. */
  reporter?: string;
  /** The monitor says that this is a change of state, and no repeat. */
  isChange?: boolean;
}

/** A time at which a source's kind is called. A source has one timer for each key, so setting a key again moves it. */
export interface Timer {
  key: string;
  /** Unix milliseconds. */
  dueAt: number;
  data?: Json;
}

/** What a kind makes of a request or a timer. It is plain data, and is stored whole or not at all. */
export interface Plan {
  /** Signals stand among the causes, so that an alert follows the reading that set it off. */
  causes: (Sendable | Signal)[];
  /** Is posted last, and only if something else is. */
  footnote?: Cause;
  timers?: Timer[];
  /** For the history, which takes them once the plan is stored. */
  reports?: DeviceReport[];
  /** Its causes are held until this time, in Unix milliseconds. */
  at?: number;
  /** What the source's template sees as `data`. */
  data?: Json;
  /** Why nothing is posted, in case nothing is. */
  ignored?: string;
  /** What was left out, and why. */
  skipped?: string[];
}

/** Why a request posts nothing. */
export type Ignored = { ignored: string };

/** As much of an episode as it takes to tell alerts apart. */
export interface KnownEpisode {
  startsAt: number;
  earlierStarts?: number[];
  endsAt?: number;
  subject?: string;
}

/** What a source remembers between requests. Changes are stored together with the plan. */
export interface SourceMemory {
  get<T>(key: string): Promise<T | undefined>;
  /** Those of the keys that hold a value. */
  known(keys: string[]): Promise<Set<string>>;
  set(key: string, value: unknown, keepMs?: number): Promise<void>;
  delete(key: string): Promise<void>;
  /** The latest episode of each of these alerts, for a kind that must work out which alert a report is about. */
  episodes(keys: string[]): Promise<Map<string, KnownEpisode | undefined>>;
  /** Whether the alert with this key has begun and not yet ended. */
  isFiring(key: string): Promise<boolean>;
}

/** Makes a plan that depends on the source's memory. It may run more than once, so it changes nothing else. */
export type Planner = (memory: SourceMemory) => Promise<Plan>;
