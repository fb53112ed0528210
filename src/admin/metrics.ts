import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Services } from "../services.ts";
import { queueState } from "../store/queue-state.ts";
import { allConditions, forwardStates } from "./conditions.ts";

const LATENCY_BUCKETS = [0.01, 0.05, 0.1, 0.5, 1, 5, 30, 300, 3600];

/** Labels are sources' names, status codes and kinds of failure: nothing that a sender can multiply. */
export function createMetrics(services: Services): { contentType: string; render(): Promise<string> } {
  const { traffic, forwarding, store, status } = services;
  const registry = new Registry();
  const options = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `causeway_${name}`,
    help,
    registers: [registry],
  });
  const counter = (name: string, help: string, ...labels: string[]): Counter =>
    new Counter({ ...options(`${name}_total`, help), labelNames: ["source", ...labels] });
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ ...options(name, help), labelNames });

  const accepted = counter("accepted", "Causes stored.");
  const refused = counter("refused", "Requests refused. The source is empty where none was named.", "status");
  const ignored = counter("ignored", "Requests that held nothing to post.");
  const delivered = counter("delivered", "Messages posted to a room.");
  const retried = counter("retried", "Attempts that failed and will be repeated.", "kind");
  const dead = counter("dead", "Messages given up.");
  const latency = new Histogram({
    ...options("delivery_seconds", "Time from acceptance, or from the end of a hold, to the room."),
    buckets: LATENCY_BUCKETS,
  });
  const depth = gauge("queue_depth", "Messages waiting, on all replicas.");
  const held = gauge("queue_held", "Messages held for a mute, quiet hours, a digest or a later time.");
  const age = gauge("queue_oldest_seconds", "Age of the oldest waiting message.");
  const deadNow = gauge("queue_dead", "Dead letters that wait for a decision.");
  const replaced = gauge("queue_replaced", "Messages ever replaced by newer ones.");
  const connected = gauge("matrix_connected", "1 while this process is the sender and reaches the homeserver.");
  const conditions = gauge(
    "source_conditions",
    "How many of a source's alerts, heartbeats or brokers are in each state. Causeway's own trouble has the source causeway:trouble.",
    "source",
    "kind",
    "state",
  );
  const reloadFailed = gauge("reload_failed", "1 while the last reload of this process has failed.");
  const forwarded = counter("forwarded", "Causes that an HTTP receiver took.");
  const forwardDepth = gauge("forward_waiting", "Causes waiting for an HTTP receiver.", "source");
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });

  traffic.on("accepted", (source, _rooms, count) => accepted.inc({ source }, count));
  traffic.on("unposted", (source, outcome, code) =>
    outcome === "ignored" ? ignored.inc({ source }) : refused.inc({ source, status: code }),
  );
  traffic.on("failed", ({ source }, { kind }) => retried.inc({ source, kind }));
  for (const each of [traffic, forwarding]) each.on("dead", ({ source }) => dead.inc({ source }));
  forwarding.on("posted", ({ source }) => forwarded.inc({ source }));
  traffic.on("posted", ({ source }, _eventId, acceptedAt) => {
    delivered.inc({ source });
    latency.observe(Math.max(0, Date.now() - acceptedAt) / 1000);
  });

  return {
    contentType: registry.contentType,
    async render() {
      const queue = await queueState(store);
      depth.set(queue.waiting);
      held.set(queue.held);
      age.set(queue.oldest_waiting_ms / 1000);
      deadNow.set(queue.dead);
      replaced.set(queue.replaced);
      connected.set(Number(["connected", "rate_limited"].includes(status.current.state)));
      for (const { source, waiting } of await forwardStates(services)) forwardDepth.set({ source }, waiting);
      reloadFailed.set(Number(services.reloads.hasFailed));
      const all = await allConditions(services);
      conditions.reset();
      for (const { source, kind, state } of all) conditions.inc({ source, kind, state });
      return registry.metrics();
    },
  };
}
