import { expect, onTestFinished, test, vi } from "vitest";
import { PROPERTY_KEYS } from "../../src/index.ts";
import { ADA } from "../support/chat.ts";
import { isTick, startReminding } from "../support/reminders.ts";
import { until } from "../support/until.ts";

/** A daily reminder that has fired on 7 January 2038. */
async function start() {
  const realNow = Date.now;
  const clock = vi.spyOn(Date, "now");
  onTestFinished(() => clock.mockRestore());
  const setClock = (time) => {
    const ahead = Date.parse(`${time}Z`) - realNow();
    clock.mockImplementation(() => realNow() + ahead);
  };
  setClock("2038-01-06T12:00");
  const chat = await startReminding({ defaults: undefined });
  await chat.remind(ADA, "me every day at 9:00 tea");
  const goTo = async (time, nextRun) => {
    setClock(time);
    await until(async () => (await chat.waiting())[0].next_run === Date.parse(`${nextRun}T09:00Z`));
  };
  await goTo("2038-01-07T09:30", "2038-01-08");
  const firedOn = async () => {
    await chat.news();
    const ticks = chat.server.homeserver.events.filter(isTick).map(({ content }) => content[PROPERTY_KEYS.cron].time);
    return ticks.map(({ year, day }) => [year, day]);
  };
  return { goTo, firedOn };
}

test("a repeating reminder goes on from now after the clock was far ahead", async () => {
  const { goTo, firedOn } = await start();
  await goTo("2040-01-01T12:00", "2040-01-02");
  await goTo("2038-01-07T13:00", "2038-01-08");
  await goTo("2038-01-08T09:30", "2038-01-09");
  expect(await firedOn()).toEqual([
    [2038, 7],
    [2040, 1],
    [2038, 8],
  ]);
});

test("a repeating reminder repeats no run when a clock that was far behind is corrected", async () => {
  const { goTo, firedOn } = await start();
  await goTo("2030-01-01T12:00", "2030-01-02");
  await goTo("2038-01-07T13:00", "2038-01-08");
  expect(await firedOn()).toEqual([[2038, 7]]);
});
