import { snoozeEndOf } from "../alerts/due.ts";
import { stateOf } from "../alerts/open-alerts.ts";
import { alertOf, gistOf, titleOf } from "../alerts/wording.ts";
import { formatDuration } from "../basics/time.ts";
import { counted } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";

const MOST_LINES = 20;
/** In the order of the list, which starts with what nobody has answered. */
const SIGNS = { firing: "🔥", acknowledged: "👀", snoozed: "💤", pending: "⏳" };
const STATES = Object.keys(SIGNS);

function standingOf(episode: Episode, now: number): string {
  const { answer, pending, startsAt } = episode;
  const lasting = (ms: number): string => formatDuration(Math.max(0, ms));
  if (!answer) return `${pending ? "pending" : "firing"} for ${lasting(now - startsAt)}`;
  if (!answer.forMs) return `acknowledged by ${answer.by}`;
  return `snoozed by ${answer.by} for another ${lasting(snoozeEndOf(episode) - now)}`;
}

function addLine(words: MessageBuilder, rows: EpisodeRow[]): void {
  const [first] = rows as [EpisodeRow];
  const { source, episode } = first;
  words.line().text(`${SIGNS[stateOf(episode)]} `);
  if (rows.length > 1) {
    words.bold(oneLine(alertOf(first).name, 200)).text(` (${source}) — ${rows.length} are ${stateOf(episode)}`);
    return;
  }
  const gist = gistOf(episode);
  words.bold(titleOf(first)).text(` (${source}) — ${standingOf(episode, Date.now())}${gist ? `: ${gist}` : ""}`);
}

/** A line for each alert. If they are many, the alerts of one source, name and state share a line. */
export function alertList(heading: string, rows: EpisodeRow[]): MessageBuilder {
  const rank = ({ episode }: EpisodeRow): number => STATES.indexOf(stateOf(episode));
  const groups = new Map<string, EpisodeRow[]>();
  for (const row of rows.toSorted((one, other) => rank(one) - rank(other))) {
    const key = rows.length > MOST_LINES ? `${rank(row)} ${row.source} ${alertOf(row).name}` : row.episode.id;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(row);
  }
  const words = message().text(heading);
  for (const group of [...groups.values()].slice(0, MOST_LINES)) addLine(words, group);
  const left = [...groups.values()].slice(MOST_LINES).flat().length;
  return left > 0 ? words.line().text(`and ${counted(left, "more alert")}`) : words;
}
