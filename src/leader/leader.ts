import { once } from "node:events";
import { Forwarder } from "../effects/forward/forwarder.ts";
import { Account } from "../matrix/account.ts";
import { Dispatcher } from "../outbox/dispatcher.ts";
import { TwinLanes } from "../outbox/twin-lanes.ts";
import type { Poster } from "../pipeline/submission.ts";
import { fireReminders } from "../reminders/fire.ts";
import { roomOfTimerOwner } from "../reminders/reminder.ts";
import { followClockBack } from "../reminders/wrong-clock.ts";
import { roomsOf } from "../routing/routes.ts";
import type { Services } from "../services.ts";
import type { Background, Outage } from "../sources/background.ts";
import type { Source } from "../sources/source.ts";
import type { Storage } from "../store/store.ts";
import { TimerLoop } from "../timers/timer-loop.ts";
import { startBackgrounds } from "./backgrounds.ts";
import { followRooms } from "./follow-rooms.ts";
import { JobRunner } from "./job-runner.ts";
import { joinJob } from "./jobs/join-rooms.ts";
import { boardsJob } from "./jobs/keep-boards.ts";
import { moveJob } from "./jobs/move-messages.ts";
import { pruneJob } from "./jobs/prune-history.ts";
import { profileJob } from "./jobs/set-profile.ts";
import { shareStatusJob } from "./jobs/share-status.ts";
import { troubleJob } from "./jobs/watch-trouble.ts";
import { PendingFetcher } from "./pending-fetcher.ts";

/** How long a send in flight may take to end when the server stops. */
const GRACE_MS = 3000;

/** The work that one process alone may do: the Matrix device and the jobs. */
export class Leader {
  readonly #services: Services;
  readonly #store: Storage;
  readonly #ended = new AbortController();
  readonly #backgrounds: Map<string, Background<Source>>;
  readonly #outages = new WeakMap<Source, Outage>();
  readonly #timers: TimerLoop;
  readonly #account: Account;
  readonly #twins: TwinLanes;
  #dispatcher: Dispatcher;
  readonly #forwarder: Forwarder;
  readonly #fetcher: PendingFetcher;
  readonly #jobs: JobRunner;

  constructor(services: Services, store: Storage) {
    const { config, sources, pipeline, log } = services;
    this.#services = services;
    this.#store = store;
    this.#backgrounds = startBackgrounds(services, this.#outages, this.#ended.signal);
    const backgroundOf = ({ kind = "" }: Poster): Background<Source> | undefined => this.#backgrounds.get(kind);
    this.#timers = new TimerLoop({
      store,
      pipeline,
      log,
      sources,
      otherOwners: [services.trouble],
      backgroundOf,
      firingOf: (owner) => this.#reminderFiring(owner),
      onClockBack: (clockWasAt) => followClockBack(store, clockWasAt, this.#ended.signal),
      onReleased: (source, rooms) => this.#dispatcher.wake(source, rooms),
    });
    this.#account = new Account({ ...config.matrix, isTemporary: services.isTemporaryDevice }, store);
    const roomsByName = (source: string): string[] => roomsOf(sources.get(source) ?? { rooms: [] });
    this.#twins = new TwinLanes({
      store,
      roomsOf: roomsByName,
      lookUp: (room) => this.#account.rooms.currentId(room),
      wake: (source, rooms) => this.#dispatcher.wake(source, rooms),
    });
    this.#dispatcher = this.#newDispatcher();
    this.#forwarder = new Forwarder(config, store, services.forwarding);
    this.#fetcher = new PendingFetcher(services, this.#backgrounds, this.#ended.signal, (source) =>
      this.#dispatcher.wake(source, roomsByName(source)),
    );
    this.#jobs = new JobRunner(log);
  }

  #reminderFiring(owner: string): (() => Promise<void>) | undefined {
    const room = roomOfTimerOwner(owner);
    if (room === undefined) return undefined;
    return () => fireReminders(room, { ...this.#services, account: this.#account, signal: this.#ended.signal });
  }

  #newDispatcher(): Dispatcher {
    const { config, traffic } = this.#services;
    return new Dispatcher({
      store: this.#store,
      traffic,
      sender: this.#account.sender,
      historyMs: config.limits.history,
      handsOver: (lane, results) => this.#twins.handsOver(lane, results),
    });
  }

  /** Runs `work` while no message is claimed or on its way. Sending then goes on as it does after a restart. */
  async #withoutSending(work: () => Promise<void>): Promise<void> {
    await this.#dispatcher.stop();
    try {
      if (!this.#ended.signal.aborted) await work();
    } finally {
      if (!this.#ended.signal.aborted) this.#dispatcher = this.#newDispatcher();
      this.scan();
    }
  }

  /** Looks for work that other processes stored. */
  scan(): void {
    this.#jobs.runNow("scan");
  }

  async runUntil(stop: AbortSignal, lost: AbortSignal): Promise<void> {
    const services = this.#services;
    const onAccepted = (source: string, rooms: string[], _count: number, hasPending: boolean): void => {
      if (hasPending) this.#fetcher.wake(source);
      else this.#dispatcher.wake(source, rooms);
    };
    const onArriving = (rooms: string[], receivedAt: number): void => this.#dispatcher.expect(rooms, receivedAt);
    services.traffic.on("arriving", onArriving).on("accepted", onAccepted);
    services.status.set("connecting");
    this.#jobs.add("timers", () => this.#timers.round());
    services.sources.onLoad = () => {
      services.history.recorder.forgetRemoved();
      this.#jobs.runNow("timers");
      this.#jobs.runNow("prune readings");
    };
    for (const [kind, { job }] of this.#backgrounds) if (job) this.#jobs.add(kind, job);
    const [join, setProfile] = [joinJob(services, this.#account), profileJob(services, this.#store, this.#account)];
    this.#jobs.add("join", async (now) => {
      await join(now);
      // A room that is joined while the profile changes could keep showing the old profile.
      await setProfile(now);
    });
    if (services.store.driver.dialect === "postgres")
      this.#jobs.add("status", shareStatusJob(services.status, this.#store));
    this.#jobs.add("trouble", troubleJob(services, this.#store, this.#account, this.#outages));
    this.#jobs.add(
      "moves",
      moveJob(services, this.#store, (work) => this.#withoutSending(work)),
    );
    this.#jobs.add("twins", () => this.#twins.lookUpTwins(services.sources.all().map(({ name }) => name)));
    this.#jobs.add("boards", boardsJob(services, this.#store, this.#account));
    this.#jobs.add("prune", pruneJob(services));
    this.#jobs.add("prune readings", services.history.pruneJob(this.#ended.signal));
    this.#jobs.add("scan", async () => {
      await this.#dispatcher.scan();
      await this.#fetcher.scan();
      await this.#forwarder.scan();
    });

    const following = followRooms(services, this.#account, this.#store, this.#forwarder, this.#ended.signal);

    const end = AbortSignal.any([stop, lost]);
    if (!end.aborted) await once(end, "abort");
    services.traffic.off("arriving", onArriving).off("accepted", onAccepted);
    if (lost.aborted) void this.#account.close();
    await this.#stop(Promise.all([following.effects, this.#forwarder.stop(lost.aborted ? 0 : GRACE_MS)]));
    await following.sync;
    services.status.set("standby");
  }

  async #stop(effectsEnded: Promise<unknown>): Promise<void> {
    this.#ended.abort();
    const jobsStopped = Promise.all([this.#jobs.stop(), this.#timers.stop()]);
    const cutOff = setTimeout(() => void this.#account.close(), GRACE_MS);
    await Promise.all([this.#dispatcher.stop(), effectsEnded]);
    clearTimeout(cutOff);
    await this.#account.close();
    await jobsStopped;
  }
}
