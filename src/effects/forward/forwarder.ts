import { digest } from "../../basics/hash.ts";
import type { Config } from "../../config/schema.ts";
import { Dispatcher } from "../../outbox/dispatcher.ts";
import type { Activity } from "../../outbox/traffic.ts";
import { FORWARD_PREFIX, forwardLane, isForwardSource } from "../../store/forward-lanes.ts";
import type { Storage } from "../../store/store.ts";
import { endpointSender } from "./endpoint-sender.ts";
import type { Payload } from "./payload.ts";

/** The outbox's side for HTTP. Each endpoint has a dispatcher of its own, so that its trouble pauses nothing else. */
export class Forwarder {
  readonly #config: Config;
  readonly #store: Storage;
  readonly #activity: Activity;
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #cutOff = new AbortController();
  #isStopped = false;

  constructor(config: Config, store: Storage, activity: Activity) {
    this.#config = config;
    this.#store = store;
    this.#activity = activity;
  }

  /** Resolves once it is on disk. A cause that comes again, as from a second room, is stored once. */
  async add(name: string, payload: Payload): Promise<void> {
    const lane = forwardLane(name);
    // Not the cause's id, or dropping this would drop the room's message. With the sender, so that nobody can take another's.
    const id = digest(`${lane.source} ${payload.sender} ${payload.id}`);
    const message = { ...lane, id, receivedAt: Date.now(), content: JSON.stringify(payload) };
    await this.#store.write(async (transaction) => {
      const seen = transaction.entries(`deliveries:${lane.source}`);
      if (await seen.get(id)) return;
      transaction.messages.add({ ...message, pending: null, replaceKey: null, options: null, fileSize: null });
      await seen.set(id, true, this.#config.limits.history);
    });
    this.#wake(name);
  }

  /** Finds what an earlier run or a retry left in the store. */
  async scan(): Promise<void> {
    for (const { name, source } of await this.#store.messages.laneCounts()) {
      if (name === "waiting" && isForwardSource(source)) this.#wake(source.slice(FORWARD_PREFIX.length));
    }
  }

  #wake(name: string): void {
    if (this.#isStopped) return;
    let dispatcher = this.#dispatchers.get(name);
    if (!dispatcher) {
      const { effects, limits } = this.#config;
      const entry = effects.forward.find((each) => each.name === name);
      const sender = endpointSender(name, entry, { store: this.#store, limits, signal: this.#cutOff.signal });
      dispatcher = new Dispatcher({ store: this.#store, activity: this.#activity, sender });
      this.#dispatchers.set(name, dispatcher);
    }
    const { source, room } = forwardLane(name);
    dispatcher.wake(source, [room]);
  }

  /** Starts nothing more, and gives the requests in flight so long to end. */
  async stop(graceMs: number): Promise<void> {
    this.#isStopped = true;
    const timer = setTimeout(() => this.#cutOff.abort(), graceMs);
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.stop()));
    clearTimeout(timer);
  }
}
