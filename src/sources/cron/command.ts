import { invalid } from "../../basics/refusal.ts";
import { formatInstant, knownZone } from "../../basics/time.ts";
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
  usage: '"EXPRESSION" [ZONE] [TEXT]',
  about: "post ticks here",
  settings([schedule, ...rest]) {
    if (!/^@|\s/.test(schedule ?? "")) throw invalid('Put the expression in quotes, as in "0 9 * * *".');
    const timezone = looksLikeZone(rest[0] ?? "") ? rest.shift() : undefined;
    return { schedule, timezone, text: rest.join(" ") || undefined };
  },
  confirmation: ({ name, next_runs, timezone }) => [
    { strong: name },
    ` runs next at ${next_runs?.map((run) => formatInstant(run, timezone)).join(", ")}.`,
  ],
};
