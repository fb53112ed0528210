import { alertOf, titleOf } from "../alerts/wording.ts";
import type { EpisodeRow } from "../store/episodes.ts";

/** The words of a text in lower case, each between two spaces, so that only whole words match. */
function plain(text: string): string {
  const words = text
    .normalize("NFC")
    .toLowerCase()
    .match(/[^\s·,:=()"“”„'‘’`]+/g);
  return ` ${words?.join(" ") ?? text.trim()} `;
}

function detailsOf(row: EpisodeRow): string {
  const { name, labels = {} } = alertOf(row);
  return plain([name, titleOf(row), row.source, ...Object.entries(labels).flat()].join(" "));
}

/**
 * The alerts that these words name. A name means every alert of that name, and further words pick among them by title,
 * label or source, as in "DiskFull db1". A word that fits none of them leaves nothing.
 */
export function alertsNamed(words: string[], rows: EpisodeRow[]): EpisodeRow[] {
  const typed = plain(words.join(" "));
  const each = [...new Set(words.filter((word) => word !== "·").map(plain))];
  const isNarrowed = (row: EpisodeRow): boolean => {
    const details = detailsOf(row);
    return typed.includes(plain(alertOf(row).name)) && each.every((word) => details.includes(word));
  };
  for (const fits of [
    (row: EpisodeRow) => plain(alertOf(row).name) === typed,
    (row: EpisodeRow) => plain(titleOf(row)) === typed,
    isNarrowed,
  ]) {
    const named = rows.filter(fits);
    if (named.length > 0) return named;
  }
  return [];
}
