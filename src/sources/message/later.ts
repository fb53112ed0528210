import { invalid } from "../../basics/refusal.ts";
import { DAY_MS, knownZone } from "../../basics/time.ts";
import { textField } from "../../input/payload.ts";
import type { Head } from "../../input/request.ts";
import { parseLater } from "../../input/time/later.ts";

const LONGEST_DELAY_MS = 366 * DAY_MS;

/** When a sender wants its message posted, in its own words. */
export interface Delay {
  /** What the sender calls it. */
  name: string;
  text: string;
  zone?: string;
}

export function delayInQuery({ query }: Head): Delay | undefined {
  const text = textField(query, "at");
  return text === undefined ? undefined : { name: "at", text };
}

/** The time for `Plan.at`, or undefined for a message that is posted now. */
export function timeToPost(delay: Delay | undefined, sourceZone = "UTC", now = Date.now()): number | undefined {
  if (!delay) return undefined;
  const zone = knownZone(delay.zone ?? sourceZone);
  if (!zone) throw invalid('"timezone" must be the name of a time zone, such as Europe/Berlin.');
  const at = parseLater(delay.text, zone, now);
  if (at === undefined)
    throw invalid(
      `"${delay.name}" must be a time such as 2030-03-01T09:00 or "tomorrow, 10am", a Unix time, or a duration such as 30m.`,
    );
  if (at - now > LONGEST_DELAY_MS) throw invalid(`"${delay.name}" may be a year ahead at most.`);
  return at > now ? at : undefined;
}
