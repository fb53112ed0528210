import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/basics/refusal.ts";
import { nextSlot, scheduleOf } from "../../../src/input/time/schedule.ts";
import { readWhen } from "../../../src/input/time/when.ts";

const zone = "Europe/Berlin";
/** A Wednesday, at 11:13:45 in Berlin. */
const now = Date.parse("2027-01-06T10:13:45Z");
const read = (text, at = now) => readWhen(text, { zone, now: at });

test.each([
  ["in 20 minutes", { schedule: "2027-01-06 11:33:45" }],
  ["in an hour and a half", { schedule: "2027-01-06 12:43:45" }],
  ["In 1,5 Hours", { schedule: "2027-01-06 12:43:45" }],
  ["in 1 day and 2 hours", { schedule: "2027-01-07 13:13:45" }],
  ["in forty-five minutes", { schedule: "2027-01-06 11:58:45" }],
  ["in about twenty five minutes", { schedule: "2027-01-06 11:38:45" }],
  ["after 10 minutes", { schedule: "2027-01-06 11:23:45" }],
  ["in 1yr", { schedule: "2028-01-06 11:13:45" }],
  ["tmrw at 9am", { schedule: "2027-01-07 09:00" }],
  ["at 05:30", { schedule: "2027-01-07 05:30" }],
  ["every day from Monday to Friday at 9:00", { schedule: "every weekday at 09:00" }],
  [
    "on the last day of each quarter at 9:00",
    {
      schedule:
        "every year on the last day of March, the last day of June, the last day of September and the last day of December at 09:00",
    },
  ],
  ["in 12 weeks", { schedule: "2027-03-31 11:13:45" }],
  ["in two days at 9:00", { schedule: "2027-01-08 09:00" }],
  ["tomorrow at 9:00", { schedule: "2027-01-07 09:00" }],
  ["9:00\u202fPM tomorrow", { schedule: "2027-01-07 21:00" }],
  ["tomorrow evening at 8", { schedule: "2027-01-07 20:00" }],
  ["tonight at 8:30", { schedule: "2027-01-06 20:30" }],
  ["tonight at midnight", { schedule: "2027-01-07 00:00" }],
  ["at 17", { schedule: "2027-01-06 17:00" }],
  ["at 9.30", { schedule: "2027-01-07 09:30" }],
  ["Friday 15:00", { schedule: "2027-01-08 15:00" }],
  ["Wednesday at 9:00", { schedule: "2027-01-13 09:00" }],
  ["next Monday at noon", { schedule: "2027-01-11 12:00" }],
  ["Friday next week at noon", { schedule: "2027-01-15 12:00" }],
  ["on 3 March at 5pm", { schedule: "2027-03-03 17:00" }],
  ["Friday, March 3rd, 2028 at 5:30 p.m.", { schedule: "2028-03-03 17:30" }],
  ["25/12 at 9:00", { schedule: "2027-12-25 09:00" }],
  ["29 February at 9:00", { schedule: "2028-02-29 09:00" }],
  ["on the 15th at 9:00", { schedule: "2027-01-15 09:00" }],
  ["31 October at 2:30 UTC+1", { schedule: "2027-10-31 02:30 UTC+01:00" }],
  ["tomorrow at 9:00 America/New_York", { schedule: "2027-01-07 09:00", timezone: "America/New_York" }],
  ["every weekday at 9:30 until 1 June", { schedule: "every weekday at 09:30", until: "2027-06-01" }],
  [
    "every day at 9:00 from 1 December to 6 January",
    { schedule: "every day at 09:00", from: "2027-12-01", until: "2028-01-06" },
  ],
  [
    "every weekday except Friday at 9:00 and 17:00",
    { schedule: "every Monday, Tuesday, Wednesday and Thursday at 09:00 and 17:00" },
  ],
  [
    "daily at 9:00 except 19 July to 13 August 2027",
    { schedule: "every day at 09:00", skip: ["2027-07-19..2027-08-13"] },
  ],
  ["every 2 weeks on Friday at 15:00", { schedule: "every 2 weeks on Friday at 15:00", from: "2027-01-08" }],
  ["every other Wednesday at 9:00", { schedule: "every 2 weeks on Wednesday at 09:00", from: "2027-01-13" }],
  ["every 2 hours", { schedule: "every 2 hours", from: "2027-01-06 13:14" }],
  ["every day at dusk near 52.52, 13.40", { schedule: "every day at dusk", position: { lat: 52.52, lon: 13.4 } }],
  ["“0 9 * * 1-5”", { schedule: "0 9 * * 1-5" }],
])("%s is found before a text, after one and alone", (time, settings) => {
  const [spec, rest] = [{ timezone: zone, ...settings }, "buy **2** apples\r\n\r\n- for `Ada`"];
  expect([read(`${time} ${rest}`), read(`${rest} ${time}`), read(time)]).toEqual([
    { spec, rest },
    { spec, rest },
    { spec, rest: "" },
  ]);
});

test.each([
  ["buy 2 apples tomorrow at 9:00", "buy 2 apples"],
  ["tomorrow at 9:00 2 apples", "2 apples"],
  ["tomorrow at 9:00, 2 apples", "2 apples"],
  ["tomorrow at 9:00 to call Bob", "to call Bob"],
  ["tomorrow at 9:00 – milk", "milk"],
  ["tomorrow at 9:00\n- milk", "- milk"],
  ["tomorrow at 9:00 :tada: party", ":tada: party"],
  ["tomorrow at 9:00 Tea time", "Tea time"],
  ["tomorrow at 9:00 morning run", "morning run"],
  ["tomorrow at 9:00 weekly report", "weekly report"],
  ["tomorrow at 9:00 first aid course", "first aid course"],
  ["tomorrow at 9:00 Friday's report", "Friday's report"],
  ["tomorrow at 9:00 prepare the talk on Friday", "prepare the talk on Friday"],
  ["tomorrow at 9:00: every team meets on Friday at 15:00", "every team meets on Friday at 15:00"],
  ["call Dawn tomorrow at 9:00.", "call Dawn"],
  ["do this, tomorrow at 9:00", "do this"],
  ["call Bob tomorrow at 9:00, please", "call Bob"],
  ["2 hours of study tomorrow at 9:00", "2 hours of study"],
  ["book the trip in March tomorrow at 9:00", "book the trip in March"],
  ["tomorrow at 9:00 2nd interview", "2nd interview"],
  ["tomorrow at 9:00 (room 5) talk", "(room 5) talk"],
  ["do this first on Thursday at 9:00", "do this first"],
  ["Monday report tomorrow at 9:00", "Monday report"],
])("in %j, the text is %j", (sentence, rest) =>
  expect(read(sentence)).toEqual({ spec: { schedule: "2027-01-07 09:00", timezone: zone }, rest }),
);

test.each(["10m", "1h30m", "2 hours", "3d", "half an hour"])("%s at the start of a sentence is a delay", (delay) =>
  expect(read(`${delay} tea`)).toEqual(read(`in ${delay} tea`)),
);

test.each([
  ["2 hours before the talk print it", "When?"],
  ["3D print the case", "When?"],
  ["run 5m", "When?"],
  ["at 5:30 go home", "05:30 or 17:30"],
  ["every day at 2:00 and 4pm pills", "02:00 or 14:00"],
  ["every hour between 1:00 and 5pm drink", "01:00 or 13:00"],
  ["quarterly on the 1st at 9:00 tax", "In which months?"],
  ["retro alternate Fridays at 15:00", 'Is "alternate" part'],
  ["retro every 2 Fridays at 15:00", 'Is "every 2" part'],
  ["gym mon wed fri at 9:30", 'Is "wed" part'],
  ["shop on Black Friday at 9:00", 'Is "Black" part'],
  ["bill on the second last Friday of each month at 9:00", 'Is "second" part'],
  ["call next year on 3 March at 9:00", 'Is "next year" part'],
  ["next week call Bob on Friday at 9:00", 'Is "next week" part'],
  ["this evening call Bob at 8:00", 'Is "this evening" part'],
  ["pills nightly at 10pm", 'Is "nightly" part'],
  ["at 9:00 on Friday the 22nd call", '"the 22nd call"'],
  ["at 9:00 on 20 Jan '28 call", "'28 call"],
  ["every day at 9:00 (except Sunday) pills", '"(except Sunday) pills"'],
  ["every day at 9:00 apart from Sunday pills", '"apart from Sunday pills"'],
  ["every hour during work hours drink", '"during work hours drink"'],
  ["tomorrow at 5pm minus 30 minutes leave", '"minus 30 minutes leave"'],
  ["tomorrow at 9am Eastern call", '"Eastern call"'],
  ["03/04 at 9:00 bins", "3 April or 4 March"],
  ["bins on 3.4.2027 at 9:00", "3 April or 4 March"],
  ["at 5 tea", "05:00 or 17:00"],
  ["tea tomorrow at 12", "00:00 or 12:00"],
  ["tonight at 1 sleep", "Which time"],
  ["next Friday at 9:00 retro", "2027-01-08 or 2027-01-15"],
  ["Friday at midnight deploy", "start of that day or its end"],
  ["3 March dentist", "At what time?"],
  ["tomorrow evening cinema", "At what time?"],
  ["every Monday bins", "At what time?"],
  ["every week at 9:00 bins", "On which day?"],
  ["Monday 3 March at 9:00 dentist", "is a Wednesday, not a Monday"],
  ["30 February at 9:00 never", "No calendar has"],
  ["tomorrow at 25:00 never", "No clock shows"],
  ["28 March at 2:30 wake", "skip 2027-03-28 02:30"],
  ["31 October at 2:30 wake", "twice"],
  ["every month on the 31st at 9:00 rent", "Not every month has the 31st"],
  ["every second Friday at 9:00 retro", "counted in each month"],
  ["biweekly on Friday at 9:00 retro", "twice a week"],
  ["tomorrow at 9:00 EST call", 'Which time zone is "EST"'],
  ["call tomorrow at 9:00 cet", 'Which time zone is "cet"'],
  ["tomorrow at 9:00 Europe/Berln call", '"Europe/Berln call"'],
  ["tomorrow at 9:00 Tokyo time call", '"Tokyo time call"'],
  ["every day at 9:00 UTC+2 call", "Name the zone"],
  ["tomorrow at 9:00 and 17:00 pills", "more than one time"],
  ["Monday and Friday at 9:00 pills", "more than one time"],
  ["tomorrow at 9:00-10:00 talk", '"-10:00 talk"'],
  ["tomorrow at 9:00 or 10:00 talk", '"or 10:00 talk"'],
  ["at 17 30 talk", '"30 talk"'],
  ["every day at 9:00 except holidays pills", '"except holidays pills"'],
  ["every day at 9:00 for 3 weeks pills", '"for 3 weeks pills"'],
  ["every day at 9:00 in June swim", '"in June swim"'],
  ["every day at 9:00 take pills until Friday", "say when"],
  ["tomorrow at 9:00 take pills every day", "say when"],
  ["every Monday take pills tomorrow at 9:00", "say when"],
  ["tomorrow at 9:00 prepare the talk on Friday at 15:00", "say when"],
  ["at 9:00 call Bob tomorrow", 'Is "tomorrow" part of the time?'],
  ["tomorrow call Bob at 9:00", 'Is "tomorrow" part of the time?'],
  ["call Bob tomorow at 9:00", 'Is "tomorow" part of the time?'],
  ["enjoy the sun at 15:00", 'Is "sun" part of the time?'],
  ["at 9:00 sun cream", 'Is "sun" part of the time?'],
  ["at 9:30 daily standup", 'Is "daily" part of the time?'],
  ["swim in June at 9:00", 'Is "in June" part of the time?'],
  ["retro a week on Friday at 9:00", '"a week on Friday at 9:00"'],
  ["pills twice a day at 9:00", '"twice a day at 9:00"'],
  ["last Friday at 9:00 retro", "the very start"],
  ["on the last Friday at 9:00 retro", "Of which month?"],
  ["in 5 minutes 2h meeting", "When?"],
  ["stretch every day from 9:00 to 17:00", "between 09:00 and 17:00"],
  ["tea at half past 5pm", '"past 5pm"'],
  ["call Bob tomorrow at 9:00 about lunch", "the very start or the very end"],
  ["today at 9:00 tea", "has passed"],
  ["yesterday at 9:00 tea", "has passed"],
  ["2 January at 9:00 tea", "Which year"],
  ["every day at 9:00 until 2026-06-01 tea", "would never run"],
  ["in 999999999 days tea", "too far ahead"],
  ["every day at sunset lamp", "needs a position"],
  ['"61 * * * *" tea', '"61" is no minute'],
  ["buy 2 apples", "When?"],
])("%j gets a question or an example", (sentence, answer) => {
  expect(() => read(sentence)).toThrow(Refusal);
  expect(() => read(sentence)).toThrow(answer);
});

test("a delay that ends in the hour that the clocks repeat keeps its instant", () => {
  const start = Date.parse("2027-10-31T00:10Z");
  const instants = ["in 20 minutes", "in 80 minutes"].map((time) => scheduleOf(read(time, start).spec).onceAt);
  expect(instants).toEqual([start + 20 * 60_000, start + 80 * 60_000]);
});

test("any mix of words gives a refusal, or a schedule that can be stored and is still to come", () => {
  const WORDS =
    "every|other|2|0|weeks|day|month|year|on|the|last|31st|of|Friday|weekdays|at|9:00|5pm|24:00|midnight|and|in|90|minutes|hour|tomorrow|next|from|until|except|3 March|2027-10-31|2:30|sunset|-|near 70, 20|UTC|,|:|\n|tea|between|evening|daily|every day|at 9:00|every 2 hours";
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...WORDS.split("|")), { maxLength: 7 }), (words) => {
      let found: ReturnType<typeof read>;
      try {
        found = read(words.join(" "));
      } catch (error) {
        return expect(error).toBeInstanceOf(Refusal) && undefined;
      }
      accepted += 1;
      expect(nextSlot(scheduleOf(JSON.parse(JSON.stringify(found.spec))), now)).toBeLessThan(Infinity);
      expect(words.join(" ")).toContain(found.rest);
    }),
    { numRuns: 2000, seed: 31 },
  );
  expect(accepted).toBeGreaterThan(50);
});
