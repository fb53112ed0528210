const MOST_SKIPS_LISTED = 50;
const LONGEST_SKIP_NOTE = 300;

/** Keeps a note's end, which holds the reason. */
export function shortNote(note: string): string {
  return note.length > LONGEST_SKIP_NOTE ? `${note.slice(0, 200)}…${note.slice(-60)}`.toWellFormed() : note;
}

/** Notes on what was left out of a request, few and short enough for its answer. */
export function listedSkips(notes: string[]): string[] | undefined {
  if (notes.length === 0) return undefined;
  const listed = notes.slice(0, MOST_SKIPS_LISTED).map(shortNote);
  return notes.length > listed.length ? [...listed, `and ${notes.length - listed.length} more`] : listed;
}
