import { snoozeEndOf } from "../alerts/due.ts";
import { ifOpen } from "../alerts/episode.ts";
import { openAlerts, stateOf } from "../alerts/open-alerts.ts";
import { gistOf } from "../alerts/wording.ts";
import { TROUBLES, type Trouble } from "../effects/forward/endpoint-sender.ts";
import { queueName } from "../effects/forward/forwarder.ts";
import type { Services } from "../services.ts";
import type { Condition } from "../sources/kind-admin.ts";
import { kindOf } from "../sources/source.ts";
import { OWNED } from "../store/source-state.ts";
import { TROUBLE_SOURCE } from "../trouble/owner.ts";
import { fromKey, keyOf, type TroubleType } from "../trouble/trouble.ts";
import type { ConditionAlert, ConditionView } from "./schemas.ts";

export interface ForwardState {
  source: string;
  waiting: number;
  trouble?: Trouble;
}

/** How each entry of `effects.forward` stands, on any replica. */
export async function forwardStates({ config, store }: Services): Promise<ForwardState[]> {
  if (config.effects.forward.length === 0) return [];
  const troubles = await store.entries(TROUBLES).list<Trouble>();
  const counts = await store.messages.laneCounts("endpoint");
  return config.effects.forward.map(({ name }) => {
    const source = queueName(name);
    const waiting = counts.find((row) => row.name === "waiting" && row.source === source)?.value ?? 0;
    return { source, waiting, trouble: waiting > 0 ? troubles.get(name) : undefined };
  });
}

/** `alertAt` is where the alert behind a condition is stored. */
export type Watched = ConditionView & { alertAt?: { source: string; key: string } };

/**
 * The state of every running source's alerts, jobs and brokers, each failing receiver, and Causeway's own trouble.
 * Trouble comes first, and of that Causeway's own. A broker or receiver that is down is listed once, with its alert.
 */
export async function allConditions(services: Services): Promise<Watched[]> {
  const { sources, store } = services;
  const alerts = await openAlerts(store);
  const own = new Map(alerts.get(TROUBLE_SOURCE)?.map((alert) => [alert.key, alert]));
  const takeOwn = (type: TroubleType, place: string): Watched["alertAt"] => {
    const key = keyOf({ type, place });
    return own.delete(key) ? { source: TROUBLE_SOURCE, key } : undefined;
  };
  const all: Watched[] = [];
  for (const source of sources.all().filter(({ paused }) => !paused)) {
    const { name, kind } = source;
    const memory = store.entries(OWNED.memory(name));
    const conditions = (await kindOf(source).admin.conditions?.(source, alerts.get(name) ?? [], memory)) ?? [];
    for (const [index, condition] of conditions.entries()) {
      const { subject, state, since, reason, isWell, key } = condition as Condition & { key?: string };
      // A kind names first what the source needs, such as its broker.
      const outage = index === 0 && isWell !== true ? takeOwn("outage", name) : undefined;
      const alertAt = key === undefined ? outage : { source: name, key };
      all.push({ source: name, kind, subject, state, since, reason, well: outage ? false : isWell, alertAt });
    }
  }
  for (const { source, waiting, trouble } of await forwardStates(services)) {
    if (!trouble) continue;
    const [reason, alertAt] = [`${trouble.reason} ${waiting} waiting.`, takeOwn("receiver", source)];
    all.push({ source, kind: "forward", state: "failing", well: false, since: trouble.since, reason, alertAt });
  }
  const source = TROUBLE_SOURCE;
  const ofCauseway = [...own.values()].flatMap(({ key, subject, state, since, reason }): Watched | [] => {
    const { type } = fromKey(key);
    // One of these that is left over is about to end.
    if (type === "outage" || type === "receiver") return [];
    return { source, kind: type, subject, state, since, reason, well: false, alertAt: { source, key } };
  });
  return [...ofCauseway, ...all].sort((one, other) => Number(one.well !== false) - Number(other.well !== false));
}

export async function alertsBehind({ store }: Services, watched: Watched[]): Promise<ConditionAlert[]> {
  const places = watched.flatMap(({ alertAt }, condition) => (alertAt ? { ...alertAt, condition } : []));
  const alerts: ConditionAlert[] = [];
  for (const source of new Set(places.map((place) => place.source))) {
    const some = places.filter((place) => place.source === source);
    const episodes = await store.episodes.of(
      source,
      some.map(({ key }) => key),
    );
    for (const [index, { condition }] of some.entries()) {
      const episode = ifOpen(episodes[index]);
      if (!episode) continue;
      const { id, answer } = episode;
      const until = answer?.forMs && snoozeEndOf(episode);
      alerts.push({ condition, id, state: stateOf(episode), summary: gistOf(episode), by: answer?.by, until });
    }
  }
  return alerts;
}
