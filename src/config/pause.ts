/** A source's present pause, or its last one. Times are Unix milliseconds. */
export interface Pause {
  /** Missing for a pause that an earlier version stored, which counted nothing. */
  since?: number;
  /** When it ends by itself, or when it ended. */
  until?: number;
  /** How many requests were dropped. */
  dropped: number;
}

export interface Pausing {
  paused?: boolean;
  pause?: Pause;
}

export const hasRunOut = ({ paused, pause }: Pausing, now: number): boolean =>
  !!paused && (pause?.until ?? Infinity) <= now;

export const pausedAt = (stored: Pausing, now: number): boolean | undefined => stored.paused && !hasRunOut(stored, now);

/** Pausing a paused source changes only when the pause ends. */
export function withPause(stored: Pausing, now: number, until: number | undefined): Pausing {
  const soFar = pausedAt(stored, now) ? stored.pause : { since: now };
  return { paused: true, pause: { dropped: 0, ...soFar, until } };
}

export function withoutPause(stored: Pausing, now: number): Pausing {
  return { paused: false, pause: pausedAt(stored, now) ? { dropped: 0, ...stored.pause, until: now } : stored.pause };
}
