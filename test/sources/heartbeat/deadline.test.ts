import { expect, onTestFinished, test, vi } from "vitest";
import { reportIfLate } from "../../../src/sources/heartbeat/deadline.ts";
import { notePing } from "../../../src/sources/heartbeat/ping.ts";
import { TimerLoop } from "../../../src/timers/timer-loop.ts";

const MINUTE = 60_000;
const EVERY = { every: 60 * MINUTE };
const HOURLY = { schedule: "0 * * * *" };

/** The minutes at which alerts fire in six hours. The job succeeds at minute 0, and pings in downtime are lost. */
async function alarms(settings, { pings = {}, isDown = (_minute) => false, how = "restart" }) {
  onTestFinished(() => vi.restoreAllMocks());
  const running = { name: "job", timezone: "UTC", grace: 5 * MINUTE, ...settings };
  const memory = new Map();
  const fired = [];
  let [now, source] = [Date.UTC(2026, 0, 1), running];
  const zero = now;
  vi.spyOn(Date, "now").mockImplementation(() => now);
  let [timer, isFiring] = [undefined, false];
  memory.isFiring = async () => isFiring;
  const accept = async (_source, [plan], terms = {}) => {
    const { causes, timers = [] } = await plan(memory);
    timer = timers[0] ?? (terms.timer ? undefined : timer);
    for (const signal of causes) {
      if (signal.isFiring && !isFiring) fired.push(Math.floor((now - zero) / MINUTE));
      isFiring = signal.isFiring;
    }
  };
  const due = async () => (timer?.dueAt <= now ? [timer] : []);
  const parts = {
    store: {
      episodes: { open: async () => [] },
      messages: { list: async () => [] },
      timers: {
        due,
        sourcesWithDue: async () => (await due()).map(() => "job"),
        sourcesWithDueHolds: async () => [],
        sourcesWithKey: async () => new Set(),
      },
    },
    pipeline: { accept },
    sources: { all: () => [source] },
    backgroundOf: () => ({ onTimer: reportIfLate }),
  };
  let loop = new TimerLoop(parts);
  for (; now < zero + 360 * MINUTE; now += 2000) {
    const minute = (now - zero) / MINUTE;
    if (how === "pause" && isDown(minute) !== !!source.paused) source = { ...running, paused: isDown(minute) };
    if (isDown(minute) && how === "restart") loop = new TimerLoop(parts);
    const action = minute === 0 ? "0" : pings[minute];
    if (action && (how === "pause" || !isDown(minute)))
      await accept(source, [() => notePing({ action }, source, memory)]);
    if (isDown(minute) && how !== "pause") continue;
    await loop.round();
    await loop.idle();
  }
  return fired;
}

const ON_TIME = { 61: "0", 121: "0", 181: "0", 241: "0", 301: "0" };

test.for([EVERY, HOURLY])("%o: late is said once, when the grace ends", async (settings) => {
  expect(await alarms(settings, {})).toEqual([65]);
  expect(await alarms(settings, { pings: { 10: "start" } })).toEqual([15]);
  expect(await alarms(settings, { pings: ON_TIME })).toEqual([]);
});

test.for([EVERY, HOURLY])("%o: pings that downtime hid raise no alarm", async (settings) => {
  const outages = [(at) => at > 60.5 && at < 61.5, (at) => at > 30 && at < 250, (at) => at < 130 && at % 60 === 1];
  for (const isDown of outages.slice(0, 2))
    expect(await alarms(settings, { pings: ON_TIME, isDown, how: "freeze" })).toEqual([]);
  for (const isDown of outages)
    expect(await alarms(settings, { pings: { ...ON_TIME, 60: "start" }, isDown })).toEqual([]);
});

test.for([EVERY, HOURLY])("%o: a paused source goes on watching its job", async (settings) => {
  const pause = { isDown: (at) => at > 30 && at < 250, how: "pause" };
  expect(await alarms(settings, { pings: ON_TIME, ...pause })).toEqual([]);
  expect(await alarms(settings, pause)).toEqual([65]);
});

test.for([EVERY, HOURLY])("%o: a job that stopped is reported despite restarts", async (settings) => {
  expect(await alarms(settings, { isDown: (at) => at === 20.1 || at === 20.5 })).toEqual([65]);
  const [first, ...more] = await alarms(settings, { isDown: (at) => at % 3 === 2 });
  expect([first > 65, first < 230, more]).toEqual([true, true, []]);
});

test("a job that logs without ever succeeding is late on time, although Causeway restarts briefly", async () => {
  const pings = Object.fromEntries(Array.from({ length: 400 }, (_, index) => [(index + 1) / 10, "log"]));
  expect(await alarms(EVERY, { pings, isDown: (at) => at === 39.5 })).toEqual([65]);
});
