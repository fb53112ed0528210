import { asSentence, quoted } from "../../../basics/refusal.ts";
import type { LeaderContext, MemoryReader, Outage } from "../../background.ts";
import type { Condition } from "../../kind-admin.ts";
import { addressOf, shownAddress } from "./address.ts";
import type { Shortfall } from "./connection.ts";
import type { MqttSource } from "./settings.ts";

const STATE_KEY = "broker";

export interface BrokerState {
  state: "connecting" | "connected" | "disconnected" | "login refused" | "subscription refused" | "held back";
  reason?: string;
}

export function stateAfterSubscribing({ refused, downgraded }: Shortfall): BrokerState {
  const list = (filters: string[]): string => filters.map(quoted).join(", ");
  if (refused.length > 0)
    return { state: "subscription refused", reason: `The broker refused the subscription to ${list(refused)}.` };
  if (downgraded.length === 0) return { state: "connected" };
  return {
    state: "connected",
    reason: `The broker grants only QoS 0 for ${list(downgraded)}, which can lose messages.`,
  };
}

const MENDS: Partial<Record<BrokerState["state"], string>> = {
  disconnected: "Causeway goes on trying. Check the broker, and the source's url.",
  "login refused": "Check the source's username and password.",
  "subscription refused": "Check the source's topics, and what the broker lets its user read.",
};

/** A source is held back by Causeway's own queue, which says nothing against its broker. */
function outageOf(source: MqttSource, { state, reason = state }: BrokerState): Outage {
  const [broker, mend] = [shownAddress(addressOf(source)), MENDS[state]];
  const words = mend
    ? `The source ${source.name} can't read from ${broker}. ${asSentence(reason)} ${mend}`
    : `The source ${source.name} is connected to ${broker}.`;
  return { name: "Broker down", isOver: !mend, words };
}

/** Logs each change, and keeps it in the source's memory, where every replica can read it. */
export function stateReporter(
  source: MqttSource,
  { post, log, noteOutage }: LeaderContext<MqttSource>,
  signal: AbortSignal,
): (next: BrokerState) => void {
  let current: Condition | undefined;
  const save = (condition: Condition): void => {
    if (condition !== current || signal.aborted) return;
    post(source, async (memory) => {
      await memory.set(STATE_KEY, condition);
      return { causes: [] };
    }).catch(() => setTimeout(save, 5000, condition).unref());
  };
  return ({ state, reason }) => {
    if (signal.aborted || (state === current?.state && reason === current.reason)) return;
    const isWell = state === "connecting" ? undefined : state === "connected";
    current = { state, reason, isWell, since: state === current?.state ? current.since : Date.now() };
    log[reason ? "warn" : "info"]({ source: source.name, reason }, `MQTT broker: ${state}`);
    if (state !== "connecting") noteOutage(source, outageOf(source, { state, reason }));
    save(current);
  };
}

export async function brokerCondition(source: MqttSource, memory: MemoryReader): Promise<Condition> {
  const stored = await memory.get<Condition>(STATE_KEY);
  return { subject: shownAddress(addressOf(source)), state: "connecting", ...stored };
}
