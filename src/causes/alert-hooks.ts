import type { SourceMemory, Timer } from "./plan.ts";

/** Labels, exactly as a monitor sent them. */
export type Matchers = Record<string, string>;

/** Each method throws an error that says, without any secret, what went wrong. */
export interface MonitorApi {
  silence(matchers: Matchers, until: number, by: string): Promise<void>;
  isFiring(matchers: Matchers): Promise<boolean>;
}

/** What the alerts need to know of a source that signals. */
export interface AlertHooks {
  /** Whether the source's settings still watch for the alert with this key. If they don't, the alert ends. */
  stillApplies?(key: string): boolean;
  /** Runs in the write in which a person resolves an alert. Gives the timers that are to watch for its return. */
  afterResolving?(key: string, memory: SourceMemory): Promise<Timer[]>;
  /** The monitor behind the source, if its settings say how to reach it. */
  monitor?: MonitorApi;
}
