import { once } from "node:events";
import { Account } from "../matrix/account.ts";
import { Dispatcher } from "../outbox/dispatcher.ts";
import type { Storage } from "../store/store.ts";
import { Clock } from "./clock.ts";
import { Completer } from "./completer.ts";
import { cronJob } from "./jobs/cron.ts";
import { feedJob } from "./jobs/feed.ts";
import { joinJob } from "./jobs/join.ts";
import { pruneJob } from "./jobs/prune.ts";
import { shareStatusJob } from "./jobs/share-status.ts";
import { silenceJob } from "./jobs/silence.ts";
import { listen } from "./listening.ts";
import type { Services } from "./services.ts";

/** How long a send in flight may take to end when the server stops. */
const GRACE_MS = 3000;

/** The work that one process alone may do: the Matrix device and the clocks. */
export class Duties {
  readonly #services: Services;
  readonly #store: Storage;
  readonly #ended = new AbortController();
  readonly #account: Account;
  readonly #dispatcher: Dispatcher;
  readonly #completer: Completer;
  readonly #clock: Clock;

  constructor(services: Services, store: Storage) {
    const { config, activity, sources, log } = services;
    this.#services = services;
    this.#store = store;
    this.#account = new Account({ ...config.matrix, isTemporary: services.isTemporaryDevice }, store);
    this.#dispatcher = new Dispatcher({ store, activity, sender: this.#account.sender });
    this.#completer = new Completer(services, this.#ended.signal, (source) =>
      this.#dispatcher.wake(source, sources.get(source)?.rooms ?? []),
    );
    this.#clock = new Clock(log);
  }

  /** Looks for work that other processes stored. */
  scan(): void {
    this.#clock.runNow("scan");
  }

  async runUntil(stop: AbortSignal, lost: AbortSignal): Promise<void> {
    const services = this.#services;
    const onAccepted = (source: string, rooms: string[], _count: number, hasPending: boolean): void => {
      if (hasPending) this.#completer.wake(source);
      else this.#dispatcher.wake(source, rooms);
    };
    const onArriving = (rooms: string[], receivedAt: number): void => this.#dispatcher.expect(rooms, receivedAt);
    services.activity.on("arriving", onArriving).on("accepted", onAccepted);
    services.status.set("connecting");
    this.#clock.add("cron", cronJob(services));
    this.#clock.add("join", joinJob(services, this.#account));
    this.#clock.add("silence", silenceJob(services));
    this.#clock.add("feeds", feedJob(services, this.#ended.signal));
    if (services.store.driver.dialect === "postgres")
      this.#clock.add("status", shareStatusJob(services.status, this.#store));
    this.#clock.add("prune", pruneJob(services));
    this.#clock.add("scan", async () => {
      await this.#dispatcher.scan();
      await this.#completer.scan();
    });

    const listening = listen(services, this.#account, this.#store, this.#ended.signal);

    const end = AbortSignal.any([stop, lost]);
    if (!end.aborted) await once(end, "abort");
    services.activity.off("arriving", onArriving).off("accepted", onAccepted);
    if (lost.aborted) void this.#account.close();
    await this.#stop(listening.effects);
    await listening.sync;
    services.status.set("standby");
  }

  async #stop(effectsEnded: Promise<unknown>): Promise<void> {
    this.#ended.abort();
    const clockStopped = this.#clock.stop();
    const cutOff = setTimeout(() => void this.#account.close(), GRACE_MS);
    await Promise.all([this.#dispatcher.stop(), effectsEnded]);
    clearTimeout(cutOff);
    await this.#account.close();
    await clockStopped;
  }
}
