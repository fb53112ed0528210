import type { z } from "zod";
import { invalid, quoted } from "../basics/refusal.ts";
import { formatInstant, MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import type { Source } from "../sources/source.ts";
import type { ChatContext } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";

/** Takes a duration such as "2h", "2 hours" or "for 2h" from the start of a text. */
export function leadingDuration(text: string, length: z.ZodType<number>): { forMs: number; rest: string } {
  const [all = "", written = ""] = /^\s*(?:for\s+)?([\d.,]+\s+[a-z]+(?!\S)|\S*)/i.exec(text) ?? [];
  const { data, error } = length.safeParse(written);
  if (error) throw invalid(`The duration ${quoted(written)} ${error.issues[0]?.message}`);
  return { forMs: data, rest: text.slice(all.length).trim() };
}

/** When the event was sent, by this machine's clock. */
export const typedAt = ({ event }: ChatContext): number => Date.now() - event.ageMs;

/** When a duration in a command ends. If the command waited while Causeway was down, it counts from when it was typed. */
export async function endOf(forMs: number, context: ChatContext): Promise<number> {
  const { ageMs } = context.event;
  const waitedMs = ageMs > MINUTE_MS ? ageMs : 0;
  if (waitedMs >= forMs) throw invalid("That time was over before Causeway read the command, so nothing was done.");
  return decidedOnce(context, "until", async () => Date.now() - waitedMs + forMs);
}

/** In the source's time zone, and with seconds only if it is near. */
export function shownTime(instant: number, { timezone }: Pick<Source, "timezone">): string {
  const step = Math.abs(instant - Date.now()) < 2 * MINUTE_MS ? SECOND_MS : MINUTE_MS;
  return formatInstant(Math.round(instant / step) * step, timezone);
}
