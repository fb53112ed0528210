import { setTimeout as sleep } from "node:timers/promises";
import type { IPublishPacket } from "mqtt";
import { monotonicNow } from "../../../basics/clock.ts";
import { messageOf } from "../../../basics/refusal.ts";
import type { LeaderContext } from "../../background.ts";
import { type BrokerState, stateAfterSubscribing, stateReporter } from "./broker-state.ts";
import { Connection, LoginRefused, newClientId } from "./connection.ts";
import { Inbox, type Received } from "./inbox.ts";
import { LONGEST_TOPIC, requestOf } from "./read.ts";
import type { MqttSource } from "./settings.ts";
import { matchesFilter } from "./topic-filter.ts";
import { holdsNoReadings } from "./topics.ts";

const SESSION_KEY = "session";
const RECONNECT_MS = { first: 500, longest: 10_000 };
const LAST_COMMIT_MS = 1000;

interface StoredSession {
  clientId: string;
  /** All that the broker may have a subscription to. */
  topics: string[];
}

interface Session {
  source: MqttSource;
  context: LeaderContext<MqttSource>;
  signal: AbortSignal;
  report(state: BrokerState): void;
}

async function remember({ source, context, signal }: Session, stored: StoredSession): Promise<void> {
  signal.throwIfAborted();
  await context.post(source, async (memory) => {
    await memory.set(SESSION_KEY, stored);
    return { causes: [] };
  });
}

function received(packet: IPublishPacket, { topics }: MqttSource, missedNothing: boolean): Received {
  const { topic, payload, retain, qos, dup } = packet;
  const isWanted = topics.some((filter) => matchesFilter(filter, topic));
  if (!isWanted || (topic.length <= LONGEST_TOPIC && holdsNoReadings(topic))) return { packet };
  const replay = missedNothing && qos > 0 && !dup ? "covered" : "retained";
  return { packet, request: requestOf(topic, payload as Buffer, retain ? replay : "live") };
}

/** Throws why the connection ended. */
async function connectOnce(session: Session): Promise<never> {
  const { source, context, signal, report } = session;
  const stored = await context.memoryOf(source).get<StoredSession>(SESSION_KEY);
  const { clientId, topics } = stored ?? { clientId: newClientId(), topics: [] };
  const added = source.topics.filter((filter) => !topics.includes(filter));
  const dropped = topics.filter((filter) => !source.topics.includes(filter));
  // On disk before the broker hears of it, so that no crash leaves a session or a subscription behind.
  if (added.length > 0) await remember(session, { clientId, topics: [...topics, ...added] });

  let state: BrokerState | undefined;
  let heldBack: BrokerState | undefined;
  const inbox = new Inbox({
    store: (requests) => context.receive(source, requests),
    acknowledge: (packets) => connection.acknowledge(packets),
    onHeldBack(reason) {
      heldBack = reason === undefined ? undefined : { state: "held back", reason };
      const shown = heldBack ?? state;
      if (shown) report(shown);
    },
    signal,
  });
  const connection: Connection = await Connection.open(source, {
    clientId: source.client_id ?? clientId,
    isPersistent: true,
    onMessage: (packet, readOn) =>
      inbox.add(received(packet, source, connection.isResumed && added.length === 0), readOn),
  });
  // What is being stored gets its acknowledgement first, or the broker would repeat it.
  const leave = (): void =>
    void Promise.race([inbox.finish(), sleep(LAST_COMMIT_MS, undefined, { ref: false })]).then(() =>
      connection.close(),
    );
  signal.addEventListener("abort", leave);
  try {
    signal.throwIfAborted();
    await connection.loggedIn();
    // Also in a resumed session: the retained messages make up for some of what QoS 0 lost.
    state = stateAfterSubscribing(await connection.subscribe(source.topics));
    if (dropped.length > 0) {
      await connection.unsubscribe(dropped);
      await remember(session, { clientId, topics: source.topics });
    }
    report(heldBack ?? state);
    throw await connection.ended;
  } finally {
    signal.removeEventListener("abort", leave);
    state = undefined;
    await connection.close();
    await inbox.finish();
  }
}

/** Keeps a source connected to its broker until the signal aborts. */
export async function holdSession(
  source: MqttSource,
  context: LeaderContext<MqttSource>,
  signal: AbortSignal,
): Promise<void> {
  const report = stateReporter(source, context, signal);
  report({ state: "connecting" });
  for (let pause = RECONNECT_MS.first; !signal.aborted; pause = Math.min(RECONNECT_MS.longest, 2 * pause)) {
    const startedAt = monotonicNow();
    await connectOnce({ source, context, signal, report }).catch((error: unknown) =>
      report({ state: error instanceof LoginRefused ? "login refused" : "disconnected", reason: messageOf(error) }),
    );
    if (monotonicNow() - startedAt > RECONNECT_MS.longest) pause = RECONNECT_MS.first;
    await sleep(pause, undefined, { signal }).catch(() => {});
  }
}
