import { invalid } from "../../basics/refusal.ts";
import { knownZone } from "../../basics/time.ts";
import { runsInWords } from "../../input/time/say-back.ts";
import type { KindCommand } from "../kind-admin.ts";

/** Also a city or an abbreviation, so that a wrong zone is an error, and not the text of a tick in UTC. */
function looksLikeZone(word: string): boolean {
  if (
    /^(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc)\/|^(?:UTC|GMT)(?:[+-]|$)/i.test(
      word,
    )
  )
    return true;
  if (/^(?:[CEW]ET|[CE]EST|[CEMPB][SD]T)$/.test(word)) return true;
  return word.includes("/")
    ? !!knownZone(word)
    : Intl.supportedValuesOf("timeZone").some((zone) => zone.endsWith(`/${word}`));
}

export const cronCommand: KindCommand = {
  usage: '"SCHEDULE" [ZONE] [TEXT]',
  about: 'post ticks here; SCHEDULE is like "every weekday at 9:30", "tomorrow at 9:00" or "0 9 * * *"',
  settings([schedule, ...rest]) {
    if (!/^@|\s|^\d{4}-.*T|^(?:hourly|sun(?:rise|set)|dawn|dusk)/i.test(schedule ?? ""))
      throw invalid('Put the expression in quotes, as in "0 9 * * *". Words need them too: "every weekday at 9:30".');
    const timezone = looksLikeZone(rest[0] ?? "") ? rest.shift() : undefined;
    return { schedule, timezone, text: rest.join(" ") || undefined };
  },
  confirmation: (source) => [
    { strong: source.name },
    source.next_runs?.length
      ? ` runs ${runsInWords(source)}, that is: ${source.schedule_words}.`
      : ` has no run left: ${source.schedule_words}.`,
  ],
};
