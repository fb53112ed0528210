import { onTestFinished, vi } from "vitest";
import { answering } from "../../src/alerts/answer.ts";
import { limitsSchema } from "../../src/input/settings/limits.ts";
import { Intake } from "../../src/intake/intake.ts";
import { Traffic } from "../../src/outbox/traffic.ts";
import { Pipeline } from "../../src/pipeline/pipeline.ts";
import { alertHooksOf, sourceSchema } from "../../src/sources/source.ts";
import { reconsiderHolds } from "../../src/store/hold-timers.ts";
import { TimerLoop } from "../../src/timers/timer-loop.ts";
import { SECRET } from "./constants.ts";
import { notice, pipelines } from "./pipeline.ts";

export const MONDAY_NOON = Date.UTC(2027, 0, 4, 12);

export const about = (text, thing, urgent?) => ({ ...notice(text), origin: { about: thing, urgent } });

/** A store, and a clock that moves only when it is told to. */
export async function holdWorld(limits = {}, givenStore?) {
  vi.useFakeTimers({ toFake: ["Date"], now: MONDAY_NOON });
  onTestFinished(() => vi.useRealTimers());
  const store = givenStore ?? (await pipelines()).store;
  let count = 0;

  /** One source with its pipeline and timers. It has no dispatcher, so `post` stands in for one. */
  async function startSource(given = {}) {
    const name = `s${count++}`;
    const failures = [];
    const log = { debug() {}, warn: ({ reason }) => reason && reason !== "killed" && failures.push(reason) };
    let [settings, source, loop, mutes] = [given, undefined, undefined, []];
    const pipeline = new Pipeline(store, limitsSchema.parse(limits), new Traffic(), () => mutes);
    const intake = new Intake({ pipeline, limits: limitsSchema.parse(limits), traffic: new Traffic(), log });
    const write = async (change) => {
      await own.beforeWrite?.();
      const result = await store.write(change);
      await own.afterWrite?.();
      return result;
    };
    const { messages, episodes, timers } = store;
    const disk = { messages, episodes, timers, entries: (namespace) => store.entries(namespace), write };
    const sources = {
      all: () => (source ? [source] : []),
      broken: () => (own.isBroken ? [{ name }] : []),
      mutesOf: () => mutes,
    };
    const stored = (state?) => messages.list({ source: name, state, limit: 10_000, oldestFirst: true });
    const bodyOf = ({ content }) => JSON.parse(content)?.body;
    const own = {
      name,
      store,
      pipeline,
      stored,
      source: () => source,
      posted: {},
      async round() {
        await loop.round();
        await loop.idle();
        if (failures.length > 0) throw new Error(failures.join());
      },
      idle: () => loop.idle(),
      restart() {
        own.beforeWrite = own.afterWrite = undefined;
        loop = new TimerLoop({ store: disk, pipeline, log, sources, backgroundOf() {} });
        return own.round();
      },
      /** Without changes, the source is gone. */
      change(changes?) {
        settings = { ...settings, ...changes };
        const { paused, ...rest } = settings;
        source = changes && {
          ...sourceSchema.parse({ kind: "message", rooms: ["!a"], secret: SECRET, ...rest }),
          name,
          paused,
        };
      },
      send: async (causes, more = {}) => (await pipeline.accept(source, [{ causes, ...more }]))[0].receipt,
      say: (...texts) => own.send(texts.map(notice)),
      request: (body) => intake.take(source, { bytes: Buffer.from(JSON.stringify(body)), headers: {}, query: {} }),
      async acknowledge() {
        const ids = (await episodes.open({ source: name })).map(({ episode }) => episode.id);
        const planner = answering(ids, { by: "@ada:example.org", verb: "ack" }, source, alertHooksOf(source));
        await pipeline.accept(source, [planner], { isOwn: true });
      },
      isMuted: () => mutes.some(({ until }) => until > Date.now()),
      mute(seconds, more = {}) {
        mutes = [
          ...mutes,
          { id: "m", rooms: ["!a"], by: "@ada", since: Date.now(), until: Date.now() + 1000 * seconds, ...more },
        ];
      },
      forgetMutes() {
        mutes = [];
      },
      unmute() {
        own.forgetMutes();
        return store.write(async (transaction) => reconsiderHolds(transaction, name));
      },
      /** Moves the clock without a round of the timers. */
      pass: (seconds) => vi.setSystemTime(Date.now() + 1000 * seconds),
      jump(seconds) {
        own.pass(seconds);
        return own.round();
      },
      /** In steps that are too short to be taken for a gap, after which all would be judged again anyway. */
      async wait(seconds) {
        for (let left = seconds; left > 0; left -= 2) await own.jump(Math.min(2, left));
      },
      /** By room, the first sign of each message that is in this state. */
      async signs(state = "waiting") {
        const byRoom = {};
        for (const message of await stored(state))
          byRoom[message.room] = (byRoom[message.room] ?? "") + [...bodyOf(message)][0];
        return byRoom;
      },
      bodies: async (state) => (await stored(state)).map(bodyOf),
      /** Posts what waits, and returns all that a room has had. */
      async post(room = "!a") {
        const waiting = await stored("waiting");
        for (const message of waiting) {
          own.posted[message.room] ??= [];
          own.posted[message.room].push(bodyOf(message));
        }
        const settlements = waiting.map(({ seq }) => ({ seq, state: "posted", eventId: `$${seq}` }));
        await store.write(({ messages }) => messages.settle(settlements));
        return own.posted[room] ?? [];
      },
    };
    own.change({});
    await own.restart();
    return own;
  }
  return { store, startSource };
}

export const startHolding = async (settings?, limits?) => (await holdWorld(limits)).startSource(settings);
