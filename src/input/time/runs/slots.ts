import { DAY_MS, MINUTE_MS } from "../../../basics/time.ts";
import type { Crontab } from "../crontab/crontab.ts";
import { dayOf, instantOfWall, nextOnClock, wallAt } from "../wall-clock.ts";
import { type DayRule, firstDay, HORIZON_MS, isInSpans, ruleOfDays } from "./calendar.ts";
import { nextSunTime } from "./sun.ts";
import { instantOf, isCounted, namesItsTimes, type Step, type Terms } from "./terms.ts";

/** The first slot after an instant, or Infinity. It need not look further than `upTo`. */
export type SlotFinder = (after: number, upTo: number) => number;

/** The first time of day after this one, both in milliseconds since midnight. */
type NextTime = (after: number) => number | undefined;

/** Slots at times of day, which follow the zone's clocks. */
function onClock(nextTime: NextTime, isFixedTime: boolean, runsOn: DayRule, zone: string): SlotFinder {
  return (after, upTo) => {
    const nextWall = (wall: number): number => {
      const today = dayOf(wall);
      const time = runsOn(new Date(today)) ? nextTime(wall - today) : undefined;
      if (time !== undefined) return today + time;
      return firstDay(runsOn, today + DAY_MS, upTo + DAY_MS) + (nextTime(-1) ?? Infinity);
    };
    return nextOnClock({ nextWall, isFixedTime }, zone, after);
  };
}

function timesOfCrontab({ minutesOfDay, seconds }: Crontab): NextTime {
  const lastSecond = seconds.at(-1) ?? MINUTE_MS;
  return (after) => {
    const minute = minutesOfDay.find((each) => each + lastSecond > after);
    return minute === undefined ? undefined : minute + (seconds.find((each) => minute + each > after) ?? 0);
  };
}

const stepAfter = (start: number, everyMs: number, after: number): number =>
  start + Math.max(0, Math.floor((after - start) / everyMs) + 1) * everyMs;

function timesOfStep({ everyMs, pastMs = 0, between: [first, last] = [pastMs, DAY_MS - 1] }: Step): NextTime {
  return (after) => {
    const time = stepAfter(first, everyMs, after);
    return time <= last ? time : undefined;
  };
}

/** Slots that are a fixed time apart, whatever the clocks show. */
function counted(start: number, everyMs: number, runsOn: DayRule, zone: string): SlotFinder {
  return (after, upTo) => {
    const end = Math.min(upTo, after + HORIZON_MS);
    for (let slot = stepAfter(start, everyMs, after); slot <= end; ) {
      const today = dayOf(wallAt(slot, zone));
      const day = firstDay(runsOn, today, end + DAY_MS);
      if (day === today) return slot;
      if (day === Infinity) break;
      slot = stepAfter(start, everyMs, Math.max(slot, instantOfWall(day, zone) - 1));
    }
    return Infinity;
  };
}

/** The slots on the days that `isOpen` takes, without regard to `until` and `skip`. */
function finderOn(isOpen: DayRule, { runs, zone, from, position }: Terms): SlotFinder {
  if ("once" in runs) {
    const at = isOpen(new Date(dayOf(runs.once.wall))) ? instantOf(runs.once, zone) : Infinity;
    return (after) => (at > after ? at : Infinity);
  }
  if ("crontab" in runs) {
    const { crontab } = runs;
    return onClock(timesOfCrontab(crontab), crontab.isFixedTime, (day) => crontab.runsOn(day) && isOpen(day), zone);
  }
  if ("step" in runs) {
    const { step } = runs;
    if (from && isCounted(step, from)) return counted(instantOf(from, zone), step.everyMs, isOpen, zone);
    return onClock(timesOfStep(step), namesItsTimes(step), isOpen, zone);
  }
  const finders = runs.times.map((time): SlotFinder => {
    if (typeof time === "number") return onClock((after) => (time > after ? time : undefined), true, isOpen, zone);
    return (after, upTo) => (position ? nextSunTime(time, position, isOpen, zone, after, upTo) : Infinity);
  });
  return (after, upTo) =>
    finders.reduce((first, find) => Math.min(first, find(after, Math.min(first, upTo))), Infinity);
}

/** Skipped days count as runs here, so that skipping the first run doesn't shift the later ones. */
function namedDays(terms: Terms): DayRule {
  const { runs, zone, from } = terms;
  if (!("days" in runs)) return () => true;
  if (!from?.hasTime || runs.days.count === 1) return ruleOfDays(runs.days, from && dayOf(from.wall));
  const nextDay = dayOf(from.wall) + DAY_MS;
  const dayEnds = instantOfWall(nextDay, zone);
  const runsThatDay = finderOn(ruleOfDays(runs.days), terms)(instantOf(from, zone) - 1, dayEnds) < dayEnds;
  return ruleOfDays(runs.days, runsThatDay ? nextDay - DAY_MS : nextDay);
}

/** Finds the slots of a whole schedule, within its `from` and `until` and without its skipped days. */
export function slotFinder(terms: Terms): SlotFinder {
  const { zone, from, until, skip } = terms;
  const isNamed = namedDays(terms);
  const find = finderOn((day) => isNamed(day) && !isInSpans(skip, day), terms);
  const start = from ? instantOf(from, zone) : -Infinity;
  const end = !until ? Infinity : until.hasTime ? instantOf(until, zone) : instantOfWall(until.wall + DAY_MS, zone) - 1;
  return (after, upTo) => {
    const [earliest, latest] = [Math.max(after, start - 1), Math.min(upTo, end)];
    const slot = earliest < latest ? find(earliest, latest) : Infinity;
    return slot <= latest ? slot : Infinity;
  };
}
