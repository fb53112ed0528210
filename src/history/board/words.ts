import { hashOf } from "../../basics/hash.ts";
import { formatInstant, HOUR_MS, MINUTE_MS } from "../../basics/time.ts";
import { LineBudget } from "../../render/fitting-lines.ts";
import { type MessageContent, message } from "../../render/message.ts";
import type { ShownDevice } from "../devices.ts";
import type { ReadingSource } from "../select.ts";
import { type AgeOf, ageAt, latestLine, leftOutOf } from "./latest-lines.ts";

export interface BoardWords {
  words: MessageContent;
  /** Stays the same for as long as an edit would tell the room nothing new. */
  gist: string;
}

const FRESH_MS = 5 * MINUTE_MS;
const GROWTH_WORTH_AN_EDIT = 1.5;

/** An age is news once it passes 5 minutes, and then each time that it has grown by half: 29 times in a year. */
const roughAgeAt =
  (now: number): AgeOf =>
  (observedAt) => {
    const ageMs = now - observedAt;
    return ageMs < FRESH_MS ? "fresh" : String(Math.floor(Math.log(ageMs / FRESH_MS) / Math.log(GROWTH_WORTH_AN_EDIT)));
  };

/** The ages count back from the time in the heading, so the board stays true while nobody edits it. */
export function boardWords({ name, timezone }: ReadingSource, devices: ShownDevice[], now: number): BoardWords {
  const time = formatInstant(now - (now % MINUTE_MS), timezone);
  const [words, gist] = [message().text("📋 ").bold(name).text(` as of ${time}`), message().text(`${timezone}`)];
  const budget = new LineBudget();
  const leftOut: ShownDevice[] = [];
  for (const device of devices) {
    const line = latestLine(device, ageAt(now));
    if (leftOut.length > 0 || !budget.take(line)) leftOut.push(device);
    else {
      line(words.line());
      latestLine(device, roughAgeAt(now))(gist.line());
    }
  }
  const note = devices.length === 0 ? "There are no readings." : leftOut.length > 0 && leftOutOf(leftOut);
  if (note) for (const each of [words, gist]) each.line().text(note);
  // While devices report the same values, the heading moves on each hour. That tells the board from one that has stopped.
  const newestHour = Math.floor(devices.reduce((newest, { heardAt }) => Math.max(newest, heardAt), 0) / HOUR_MS);
  return { words: words.build(), gist: hashOf(`${newestHour} ${gist.build().body}`) };
}

export function lastWords(source: string): MessageContent {
  return message().text("📋 ").bold(source).text(" no longer has a board here.").build();
}
