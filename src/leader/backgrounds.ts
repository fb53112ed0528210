import { withSummaries } from "../history/summary/timer.ts";
import { offThread } from "../intake/off-thread.ts";
import type { Services } from "../services.ts";
import type { Background, LeaderContext, Outage } from "../sources/background.ts";
import { KINDS, type Source } from "../sources/source.ts";
import { OWNED } from "../store/source-state.ts";
import { withAlertCharts } from "./alert-charts.ts";

/** What each kind does while this process leads, by the kind's name. */
export function startBackgrounds(
  services: Services,
  outages: WeakMap<Source, Outage>,
  signal: AbortSignal,
): Map<string, Background<Source>> {
  const { sources, store, intake, pipeline, config, log } = services;
  const contextOf = (kind: string): LeaderContext<Source> => ({
    limits: config.limits,
    log,
    signal,
    offThread,
    sources: () => sources.all().filter((source) => source.kind === kind),
    memoryOf: (source) => store.entries(OWNED.memory(source.name)),
    receive: (source, requests) => intake.receive(source, requests),
    post: (source, plan) => pipeline.accept(source, [plan]),
    noteOutage: (source, outage) => outages.set(source, outage),
  });
  // No kind knows the history, so the timers for summaries and charts are added to its own here.
  const withHistory = (ofKind: Background<Source> = {}): Background<Source> =>
    withSummaries(withAlertCharts(ofKind, services), services);
  return new Map(KINDS.map(({ name, background }) => [name, withHistory(background?.(contextOf(name)))]));
}
