import { formatDuration } from "../basics/time.ts";
import type { Cause, Phrase } from "../causes/cause.ts";
import type { Alert, AlertUpdate } from "../protocol/types.ts";
import { counted } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";

/** A message about many alerts names so many of them. */
const MOST_NAMED = 10;

/** An episode that schema 4 stored has no cause, so its name comes from what the console showed. */
export function alertOf({ source, episode }: Omit<EpisodeRow, "key">): Alert {
  return episode.cause?.origin?.alert ?? { name: episode.subject?.split(" · ")[0] ?? source, state: "firing" };
}

/** Its name, with what tells it from others of that name. */
export function titleOf(row: Omit<EpisodeRow, "key">): string {
  const [{ name }, { subject = "" }] = [alertOf(row), row.episode];
  return oneLine(subject.includes(name) ? subject : [name, subject].filter(Boolean).join(" · "), 200);
}

/** What is wrong, in a line. */
export function gistOf({ cause, reason }: Episode): string | undefined {
  const gist = reason ?? (cause?.kind === "alert" ? (cause.summary ?? cause.description) : undefined);
  return gist && oneLine(gist, 300);
}

export function firingCauseOf(row: EpisodeRow): Cause {
  return row.episode.cause ?? { kind: "alert", origin: { alert: alertOf(row) }, summary: gistOf(row.episode) };
}

const addressOf = ({ cause, places }: Episode): Cause["address"] => ({ start: cause, places });

/** Ties a cause to its episode. The given cause stays as it is, since a write may run twice. */
export function asPartOf(key: string, episode: Episode, cause: Cause, lastedMs = 0): Cause {
  const origin = { ...cause.origin, about: episode.about ?? cause.origin?.about, urgent: undefined };
  const lasted = cause.kind === "alert" && lastedMs > 0 && { lastedMs };
  return { ...cause, ...lasted, origin, alertIds: [episode.id], alertKey: key, address: addressOf(episode) } as Cause;
}

export function reminderOf(row: EpisodeRow, now: number): Cause {
  const lastedMs = now - row.episode.startsAt;
  const cause = asPartOf(row.key, row.episode, firingCauseOf(row), lastedMs);
  if (cause.kind !== "alert") cause.postscript = `Still firing after ${formatDuration(Math.max(0, lastedMs))}.`;
  return cause;
}

/** The end of an alert that its own sender did not end. */
export function endOf(row: EpisodeRow, why: string): Cause {
  const { measurement: _measurement, ...alert } = alertOf(row);
  const { cause } = row.episode;
  const { device, tags } = cause?.origin ?? {};
  const named = Object.entries({ ...(device !== undefined && { device }), ...tags });
  const shownLabels = cause?.kind === "alert" ? cause.shownLabels : named;
  const origin = { alert: { ...alert, state: "resolved" as const }, device, tags };
  return { kind: "alert", origin, summary: why, shownLabels, keepsWords: cause?.kind === "notice" || undefined };
}

/** An alert began again, and its sender never reported the end in between. The earlier card must not stay 🔥. */
export function supersededCard(key: string, episode: Episode): Cause | undefined {
  if (episode.endsAt !== undefined || !episode.cause || episode.isOneOfMany) return undefined;
  const end = endOf({ source: "", key, episode }, "Its end was not reported, and it has begun again since.");
  return { ...asPartOf(key, episode, end), isOnlyForCard: true };
}

/** Names one alert with its gist, or counts several and lists the first of them. */
function phrasesAbout(rows: EpisodeRow[], sign: string, words: string, withGist: boolean): Phrase[] {
  const gist = ({ episode }: EpisodeRow): string => (withGist && gistOf(episode) ? `: ${gistOf(episode)}` : "");
  const [only] = rows;
  if (only && rows.length === 1) return [`${sign} `, { strong: titleOf(only) }, ` · ${words}${gist(only)}`];
  const lines = rows.slice(0, MOST_NAMED).map((row) => `\n${titleOf(row)}${gist(row)}`);
  const rest = rows.length > MOST_NAMED ? [`\nand ${rows.length - MOST_NAMED} more`] : [];
  return [`${sign} `, { strong: counted(rows.length, "alert") }, ` · ${words}`, ...lines, ...rest];
}

/** A message about alerts that go on firing. It has no `alert`, so that an effect doesn't act on them twice. */
export function noteAbout(
  rows: EpisodeRow[],
  sign: string,
  words: string,
  update?: Omit<AlertUpdate, "name">,
): Cause & { kind: "notice" } {
  const [first] = rows as [EpisodeRow];
  return {
    kind: "notice",
    phrases: phrasesAbout(rows, sign, words, update?.update === "escalated"),
    origin: {
      about: rows.length === 1 ? first.episode.about : undefined,
      alert_update: update && { name: alertOf(first).name, ...update },
    },
    alertIds: rows.map(({ episode }) => episode.id),
    alertKey: first.key,
    address: addressOf(first.episode),
    standing: "unchanged",
    rings: [],
  };
}
