import { onTestFinished, vi } from "vitest";
import { answering } from "../../src/alerts/answer.ts";
import { limitsSchema } from "../../src/input/settings/limits.ts";
import { Intake } from "../../src/intake/intake.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { alertHooksOf, kindOf, sourceSchema } from "../../src/sources/source.ts";
import { TimerLoop } from "../../src/timers/timer-loop.ts";
import { ORIGIN, SECRET } from "./constants.ts";
import { pipelines } from "./pipeline.ts";

/** The loop takes a longer step for a gap, and then sets all timers anew, which would hide a timer that is missing. */
const STEP_MS = 2000;

/** A store, and a clock that moves only when it is told to. */
export async function alertWorld(limits = {}) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2027, 0, 4, 9) });
  onTestFinished(() => vi.useRealTimers());
  const { store, newPipeline, stored } = await pipelines(limits);
  let count = 0;

  /** One source with its intake, pipeline and timers, but no homeserver. What it stores is what the room would get. */
  async function startSource(given) {
    const name = `s${count++}`;
    const failures = [];
    const log = { debug() {}, warn: ({ reason }) => reason && reason !== "killed" && failures.push(reason) };
    let [settings, source, pipeline, intake, loop, dying] = [given];
    const write = async (change) => {
      const when = dying;
      if (when && when !== "after") throw new Error("killed");
      const result = await store.write(change);
      if (when) dying = "already";
      if (when) throw new Error("killed");
      return result;
    };
    const { messages, episodes, timers } = store;
    const disk = { messages, episodes, timers, entries: (namespace) => store.entries(namespace), write };
    const round = async () => {
      await loop.round();
      await loop.idle();
      if (failures.length > 0) throw new Error(failures.join());
    };
    const own = {
      name,
      round,
      store,
      stored: () => stored(name),
      async restart() {
        dying = undefined;
        pipeline = newPipeline(disk);
        intake = new Intake({ pipeline, limits: limitsSchema.parse(limits), traffic: new Traffic(), log });
        const backgroundOf = (each) => kindOf(each).background?.({});
        loop = new TimerLoop({ store: disk, pipeline, log, sources: { all: () => [source] }, backgroundOf });
        await round();
      },
      /** The process dies just before or after the next write of `work`, and a new process takes over. */
      async killedDuring(when, work) {
        dying = when;
        await work().catch(() => {});
        await own.restart();
      },
      change(changes) {
        settings = { ...settings, ...changes };
        const { paused, ...rest } = settings;
        source = { ...sourceSchema.parse({ rooms: ["!a"], secret: SECRET, ...rest }), name, paused };
        return loop && round();
      },
      send: (body, format?) =>
        intake.take(source, { bytes: Buffer.from(JSON.stringify(body)), headers: {}, query: {}, format }),
      async wait(seconds) {
        for (let leftMs = 1000 * seconds; leftMs > 0; leftMs -= STEP_MS) {
          vi.setSystemTime(Date.now() + Math.min(STEP_MS, leftMs));
          await round();
        }
      },
      jump(seconds) {
        vi.setSystemTime(Date.now() + 1000 * seconds);
        return round();
      },
      open: () => store.episodes.open({ source: name }),
      async answer(answer, pick = (_row) => true) {
        const ids = (await own.open()).filter(pick).map(({ episode }) => episode.id);
        const planner = answering(ids, { by: "@ada:example.org", ...answer }, source, alertHooksOf(source));
        await pipeline.accept(source, [planner], { isOwn: true });
      },
      /** The contents of the messages that are about alerts. */
      said: async () =>
        (await stored(name))
          .map(({ content }) => JSON.parse(content))
          .filter((content) => content[ORIGIN]?.alert ?? content[ORIGIN]?.alert_update ?? content.body.startsWith("⚠️")),
      /** By room, the first sign of each message that is in this state. */
      async signs(state = "waiting") {
        const byRoom = {};
        for (const { room, content } of (await stored(name)).filter((message) => message.state === state))
          byRoom[room] = (byRoom[room] ?? "") + [...JSON.parse(content).body][0];
        return byRoom;
      },
      lines: async () => (await own.said()).map(({ body }) => body.split("\n")[0]),
    };
    own.change({});
    await own.restart();
    return own;
  }
  return { store, startSource };
}

export const startAlerts = async (settings, limits?) => (await alertWorld(limits)).startSource(settings);

/** What Alertmanager sends for alerts given as `[host, startsAt, endsAt?]`. */
export const group = (alerts, externalURL = "http://one.example.org") => ({
  groupKey: "g",
  externalURL,
  alerts: alerts.map(([host, startsAt, endsAt]) => ({
    status: endsAt ? "resolved" : "firing",
    labels: { alertname: "Down", host },
    annotations: { summary: "No answer" },
    startsAt: new Date(startsAt),
    endsAt: endsAt && new Date(endsAt),
  })),
});
