import { setTimeout as sleep } from "node:timers/promises";
import type { Job, LeaderContext } from "../../background.ts";
import { holdSession } from "./session.ts";
import type { MqttSource } from "./settings.ts";

const LOOK_EVERY_MS = 250;

/** Holds a session for each running source. It goes on while there are any, so that a stop waits for them to close. */
export function holdSessions(context: LeaderContext<MqttSource>): Job {
  const { sources, signal } = context;
  const sessions = new Map<MqttSource, { stop: AbortController; ended: Promise<void> }>();
  signal.addEventListener("abort", () => {
    for (const { stop } of sessions.values()) stop.abort();
  });

  const followSources = (): void => {
    const running = new Set(signal.aborted ? [] : sources().filter(({ paused }) => !paused));
    for (const [source, { stop }] of sessions) if (!running.has(source)) stop.abort();
    // A changed source waits for its earlier session, which has the same client id.
    const connected = new Set([...sessions.keys()].map(({ name }) => name));
    for (const source of running) {
      if (connected.has(source.name)) continue;
      const stop = new AbortController();
      const ended = holdSession(source, context, stop.signal).finally(() => sessions.delete(source));
      sessions.set(source, { stop, ended });
    }
  };

  return async () => {
    for (followSources(); sessions.size > 0 && !signal.aborted; followSources()) {
      await sleep(LOOK_EVERY_MS, undefined, { signal }).catch(() => {});
    }
    await Promise.all([...sessions.values()].map(({ ended }) => ended));
  };
}
