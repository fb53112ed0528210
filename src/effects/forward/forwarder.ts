import { hashOf } from "../../basics/hash.ts";
import type { Plan } from "../../causes/plan.ts";
import type { Config } from "../../config/schema.ts";
import { Dispatcher } from "../../outbox/dispatcher.ts";
import type { Traffic } from "../../outbox/traffic.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import { ENDPOINT } from "../../store/lanes.ts";
import type { Storage } from "../../store/store.ts";
import { endpointSender } from "./endpoint-sender.ts";
import type { Payload } from "./payload.ts";

/** Requests wait for the write that drops them. */
const MOST_DROPPED_AT_ONCE = 5000;

/** What the console, the metrics and `causeway queue` call an entry's lane. No source's name has a colon. */
export const queueName = (entry: string): string => `forward:${entry}`;

/** The outbox's side for HTTP. Each endpoint has a dispatcher of its own, so that its trouble pauses nothing else. */
export class Forwarder {
  readonly #config: Config;
  readonly #store: Storage;
  readonly #traffic: Traffic;
  readonly #pipeline: Pipeline;
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #cutOff = new AbortController();
  #isStopped = false;

  constructor(config: Config, store: Storage, traffic: Traffic) {
    this.#config = config;
    this.#store = store;
    this.#traffic = traffic;
    this.#pipeline = new Pipeline(store, config.limits, traffic);
  }

  /** Resolves once it is on disk. A cause that comes again, as from a second room, is stored once. */
  async add(name: string, payload: Payload): Promise<void> {
    const source = queueName(name);
    // The key includes the sender, so that nobody can suppress another's cause by using its id first.
    const key = hashOf(`${source} ${payload.sender} ${payload.id}`);
    const plan: Plan = { causes: [{ kind: "forwarded", json: JSON.stringify(payload) }] };
    await this.#pipeline.accept({ name: source, rooms: [ENDPOINT] }, [plan], { key, deriveIds: true });
    this.#wake(source);
  }

  /** Finds what an earlier run or a retry left in the store, and holds each queue to its limit. */
  async scan(): Promise<void> {
    const lengths = new Map<string, number>();
    for (const { name, source, value } of await this.#store.messages.laneCounts("endpoint")) {
      if (name === "waiting") this.#wake(source);
      lengths.set(source, (lengths.get(source) ?? 0) + value);
    }
    const most = this.#config.limits.forward_waiting;
    for (const [source, length] of lengths) {
      if (length <= most) continue;
      const dropped = await this.#store.write(({ messages }) =>
        messages.dropOldest({ source, room: ENDPOINT }, Math.min(MOST_DROPPED_AT_ONCE, length - most)),
      );
      this.#traffic.emit("overflowed", source, dropped);
    }
  }

  #wake(source: string): void {
    if (this.#isStopped) return;
    let dispatcher = this.#dispatchers.get(source);
    if (!dispatcher) {
      const { effects, limits } = this.#config;
      const name = source.slice(queueName("").length);
      const entry = effects.forward.find((each) => each.name === name);
      const sender = endpointSender(name, entry, { store: this.#store, limits, signal: this.#cutOff.signal });
      dispatcher = new Dispatcher({ store: this.#store, traffic: this.#traffic, sender });
      this.#dispatchers.set(source, dispatcher);
    }
    dispatcher.wake(source, [ENDPOINT]);
  }

  /** Starts nothing more, and gives the requests in flight so long to end. */
  async stop(graceMs: number): Promise<void> {
    this.#isStopped = true;
    const timer = setTimeout(() => this.#cutOff.abort(), graceMs);
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.stop()));
    clearTimeout(timer);
  }
}
