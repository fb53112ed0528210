import fc from "fast-check";
import { expect, test } from "vitest";
import { isFiring } from "../../src/alerts/episode.ts";
import { alertWorld, group } from "../support/alert-world.ts";
import { ORIGIN } from "../support/constants.ts";

const THINGS = ["a", "b"];
const [FOR_MS, STEP_MS, RELAPSE_MS] = [5000, 9000, 3000];
const COMMON = { escalate: [{ after: "9s", notify: ["@bob:example.org"] }] };

/** How one thing stands, and what the room must have heard of it. It knows nothing of timers, writes or processes. */
class Model {
  words = [];
  /** Each episode is a new object. */
  episode = undefined;
  told = undefined;

  begin(forMs = 0) {
    this.episode ??= { firesAt: Date.now() + forMs };
  }

  get isFiring() {
    return !!this.episode && this.episode.firesAt <= Date.now();
  }

  acknowledge() {
    if (!this.isFiring || this.episode.isAnswered) return;
    this.episode.isAnswered = true;
    if (this.told === this.episode) this.words.push("acknowledged");
  }

  tell() {
    if (this.told && this.told !== this.episode) this.words.push("resolved");
    if (this.isFiring && this.told !== this.episode) {
      this.words.push("firing");
      this.episode.stepAt = Date.now() + STEP_MS;
    }
    this.told = this.isFiring ? this.episode : undefined;
    if (!this.told || this.told.isAnswered || this.told.stepAt > Date.now()) return;
    this.words.push("escalated");
    this.told.stepAt = Infinity;
  }
}

const thing = fc.constantFrom(...THINGS);
const kill = fc.constantFrom(...Array(8).fill(undefined), "before", "after");
const step = (name, fields = {}) => fc.record({ name: fc.constant(name), kill, ...fields });
const ANY_SOURCE = [
  step("wait", { seconds: fc.constantFrom(1, 2) }),
  step("wait", { seconds: fc.constant(2), more: fc.integer({ min: 1, max: 4 }) }),
  step("jump", { seconds: fc.constantFrom(4, 10) }),
  step("pause", { paused: fc.boolean() }),
  step("ack", { thing }),
];

async function compare(source, models, thingOf) {
  const origins = (await source.said()).map((content) => content[ORIGIN]);
  const thingByAbout = new Map(origins.flatMap((origin) => (origin.alert ? [[origin.about, thingOf(origin)]] : [])));
  const firing = (await source.open()).filter(({ episode }) => isFiring(episode));
  for (const each of THINGS) {
    const heard = origins.filter(({ about }) => thingByAbout.get(about) === each);
    expect(heard.map(({ alert, alert_update }) => alert?.state ?? alert_update.update)).toEqual(models[each].words);
    expect(heard.findLast(({ alert }) => alert)?.alert.state === "firing").toBe(!!models[each].told);
    expect(firing.some(({ episode }) => thingOf(episode.cause.origin) === each)).toBe(models[each].isFiring);
  }
}

/** Plays the steps against a source and the models. `own` holds the steps that only this kind of source has. */
async function play(source, steps, thingOf, own) {
  const models = Object.fromEntries(THINGS.map((each) => [each, new Model()]));
  let isPaused = false;
  const actions = {
    wait: ({ seconds }) => source.wait(seconds),
    jump: ({ seconds }) => source.jump(seconds),
    pause({ paused }) {
      isPaused = paused;
      return source.change({ paused });
    },
    ack({ thing }) {
      models[thing].acknowledge();
      return source.answer({ verb: "ack" }, ({ episode }) => episode.cause && thingOf(episode.cause.origin) === thing);
    },
    ...own(models),
  };
  // The model looks at the clock after each step, so a long wait is several steps.
  const short = steps.flatMap((each) => [each, ...Array(each.more ?? 0).fill({ name: "wait", seconds: 2 })]);
  for (const each of [...short, { name: "pause", paused: false }]) {
    const act = async () => actions[each.name](each);
    await (each.kill ? source.killedDuring(each.kill, act) : act());
    // A sender or a person who got no answer tries again.
    if (each.kill && !["wait", "jump"].includes(each.name)) await act();
    if (!isPaused) for (const model of Object.values(models)) model.tell();
    await compare(source, models, thingOf);
  }

  return Object.values(models).flatMap(({ words }) => words);
}

async function holdsForAll(ownSteps, run) {
  const { startSource } = await alertWorld();
  const heard = new Set();
  const steps = fc.array(fc.oneof(...ANY_SOURCE, ...ownSteps), { maxLength: 30, size: "max" });
  await fc.assert(
    fc.asyncProperty(steps, async (given) => {
      for (const word of await run(startSource, given)) heard.add(word);
    }),
    { numRuns: Number(process.env.RUNS ?? 60) },
  );
  expect([...heard].sort()).toEqual(["acknowledged", "escalated", "firing", "resolved"]);
}

test("a rule's episodes are announced and ended once, through late readings, pauses, changed rules and kills", async () => {
  const reading = step("reading", {
    thing,
    value: fc.constantFrom(20, 29, 35, 39, 45, 45),
    isLate: fc.constant(false),
  });
  const late = step("reading", { thing, value: fc.constantFrom(20, 45), isLate: fc.constant(true) });
  const rules = (above) => [
    { quantity: above ? "heat" : "other", above: above ?? 0, clear_at: (above ?? 0) - 2, for: "5s" },
  ];
  const change = step("rule", { above: fc.constantFrom(30, 40, undefined) });
  await holdsForAll([reading, reading, reading, reading, late, change], async (startSource, steps) => {
    const source = await startSource({ kind: "measurement", alerts: rules(30), ...COMMON });
    let limit = 30;
    const watched = new Set();
    return play(
      source,
      steps,
      ({ device }) => device,
      (models) => ({
        async reading({ thing, value, isLate }) {
          const model = models[thing];
          if (isLate && !watched.has(thing)) return;
          if (!isLate && limit) {
            watched.add(thing);
            if (value > limit) model.begin(FOR_MS);
            else if (value <= limit - 2 || !model.isFiring) model.episode = undefined;
          }
          await source.send({ device: thing, heat: value, time: new Date(Date.now() - (isLate ? 86_400_000 : 0)) });
        },
        rule({ above }) {
          if (above !== limit) {
            for (const model of Object.values(models)) model.episode = undefined;
            watched.clear();
          }
          limit = above;
          return source.change({ alerts: rules(above) });
        },
      }),
    );
  });
}, 120_000);

test("a monitor's episodes are announced and ended once, through repeats, late reports, relapses, pauses and kills", async () => {
  const [fires, ends] = [step("fires", { thing, isRelapse: fc.boolean() }), step("ends", { thing })];
  await holdsForAll([fires, fires, ends, step("lags", { thing, back: fc.nat(2) })], async (startSource, steps) => {
    const source = await startSource({ kind: "message", ...COMMON });
    const past = Object.fromEntries(THINGS.map((each) => [each, []]));
    // The monitor's own clock. Its episodes lie minutes apart, while Causeway gets them within five minutes.
    let time = Date.now() - 86_400_000;
    const later = () => (time += 120_000);
    return play(
      source,
      steps,
      ({ alert }) => alert.labels.host,
      (models) => ({
        fires({ thing, isRelapse }) {
          const [model, episodes] = [models[thing], past[thing]];
          const isDoubtful = isRelapse && episodes.length > 0;
          if (!model.episode) episodes.unshift([thing, isDoubtful ? episodes[0][1] : later()]);
          model.begin(isDoubtful ? RELAPSE_MS : 0);
          return source.send(group([episodes[0]]));
        },
        async ends({ thing }) {
          const [latest] = past[thing];
          if (!latest) return;
          latest[2] ??= later();
          models[thing].episode = undefined;
          await source.send(group([latest]));
        },
        /** The second monitor of a pair reports an episode that is over. */
        async lags({ thing, back }) {
          const [, startsAt, endsAt] = past[thing][back] ?? [];
          // While a relapse fires, nothing tells the end of its first part from its own.
          if (!endsAt || (models[thing].episode && startsAt === past[thing][0][1])) return;
          await source.send(group([[thing, startsAt]], "http://two.example.org"));
          await source.send(group([[thing, startsAt, endsAt]], "http://two.example.org"));
        },
      }),
    );
  });
}, 120_000);
