import { quoted } from "../../../basics/refusal.ts";
import type { LeaderContext, MemoryReader } from "../../background.ts";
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

/** Logs each change, and keeps it in the source's memory, where every replica can read it. */
export function stateReporter(
  source: MqttSource,
  { post, log }: LeaderContext<MqttSource>,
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
    save(current);
  };
}

export async function brokerCondition(source: MqttSource, memory: MemoryReader): Promise<Condition> {
  const stored = await memory.get<Condition>(STATE_KEY);
  return { subject: shownAddress(addressOf(source)), state: "connecting", ...stored };
}
