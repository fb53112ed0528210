import { openAlerts } from "../alerts/open-alerts.ts";
import { TROUBLES, type Trouble } from "../effects/forward/endpoint-sender.ts";
import { queueName } from "../effects/forward/forwarder.ts";
import type { Services } from "../services.ts";
import { kindOf } from "../sources/source.ts";
import { OWNED } from "../store/source-state.ts";
import type { ConditionView } from "./schemas.ts";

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

/** The state of every running source's alerts, jobs and brokers, and each failing receiver. Trouble comes first. */
export async function allConditions(services: Services): Promise<ConditionView[]> {
  const { sources, store } = services;
  const all: ConditionView[] = [];
  const alerts = await openAlerts(store);
  for (const source of sources.all().filter(({ paused }) => !paused)) {
    const memory = store.entries(OWNED.memory(source.name));
    const conditions = await kindOf(source).admin.conditions?.(source, alerts.get(source.name) ?? [], memory);
    for (const { subject, state, since, reason, isWell } of conditions ?? [])
      all.push({ source: source.name, kind: source.kind, subject, state, since, reason, well: isWell });
  }
  for (const { source, waiting, trouble } of await forwardStates(services)) {
    if (!trouble) continue;
    const reason = `${trouble.reason} ${waiting} waiting.`;
    all.push({ source, kind: "forward", state: "failing", well: false, since: trouble.since, reason });
  }
  return all.sort((one, other) => Number(one.well !== false) - Number(other.well !== false));
}
