import type { AlertPlace } from "../causes/cause.ts";
import { deleteFileIfUnused } from "./files.ts";
import { reconsiderHolds } from "./hold-timers.ts";
import { markOf } from "./precedence.ts";
import { chunks, placeholders } from "./sql-text.ts";
import type { Transaction } from "./transaction.ts";

/** Gives a source's held, waiting and dead messages for one room to another room. */
export interface Move {
  source: string;
  from: string;
  to: string;
}

export interface MoveCounts {
  moved: number;
  /** Those that the new room has already, and those about an alert of which it has had later news. */
  dropped: number;
}

/** What a move takes, in this order. Alerts go first, so that they add no more messages for the old room. */
const STAGES = ["alerts", "held", "waiting", "dead"] as const;

/** How far a move has got. */
export interface MoveProgress extends MoveCounts {
  state: (typeof STAGES)[number];
  afterSeq: number;
  afterEpisode?: string;
  isDone: boolean;
}

interface Row {
  seq: number;
  id: string;
  sent_as: string | null;
  file_size: number | null;
  alerts: string | null;
  precedence: number | null;
  rings: number | null;
  is_there: number;
}

const ROWS_PER_STEP = 1000;

export const NOT_BEGUN: MoveProgress = { state: "alerts", afterSeq: 0, moved: 0, dropped: 0, isDone: false };

function rowsAfter(
  { sql }: Transaction,
  move: Move,
  state: string,
  seq: number,
  more: string,
  params: (string | number)[],
): Promise<Row[]> {
  // Appending '' keeps SQLite to the index of ids.
  return sql.all<Row>(
    `SELECT seq, id, sent_as, file_size, alerts, precedence, rings,
       (SELECT COUNT(*) FROM messages other
        WHERE other.id = m.id AND other.source || '' = m.source AND other.room || '' = ? AND other.state <> 'dropped') AS is_there
     FROM messages m WHERE state = '${state}' AND source = ? AND room = ? AND seq > ? ${more}`,
    [move.to, move.source, move.from, seq, ...params],
  );
}

/** The messages of one event stay together, or each room would get that event's messages. */
async function restOfEvents(transaction: Transaction, move: Move, state: string, rows: Row[]): Promise<Row[]> {
  const rest: Row[] = [];
  for (const events of chunks([...new Set(rows.flatMap(({ sent_as }) => sent_as ?? []))])) {
    const inEvents = `AND sent_as IN (${placeholders(events.length)})`;
    for (const row of await rowsAfter(transaction, move, state, rows.at(-1)?.seq ?? 0, inEvents, events))
      rest.push(row);
  }
  return rest;
}

/**
 * An alert's start must not arrive after its end. So a message is outdated if each alert that it tells of is over, and
 * the new room has had a later message about that alert.
 */
async function outdatedAmong({ sql, episodes }: Transaction, { source, to }: Move, rows: Row[]): Promise<Set<Row>> {
  const aboutAlerts = rows.filter(({ alerts }) => alerts);
  if (!aboutAlerts[0]) return new Set();
  const later = await sql.all<{ seq: number; alerts: string }>(
    `SELECT seq, alerts FROM messages
     WHERE alerts IS NOT NULL AND event_id > '' AND source = ? AND room = ? AND seq + 0 > ? ORDER BY seq + 0`,
    [source, to, aboutAlerts[0].seq],
  );
  const lastTold = new Map(later.flatMap(({ seq, alerts }) => alerts.split(" ").map((id) => [id, seq] as const)));
  for (const { episode } of await episodes.openByIds([...lastTold.keys()])) lastTold.delete(episode.id);
  return new Set(
    aboutAlerts.filter(({ seq, alerts }) => alerts?.split(" ").every((id) => (lastTold.get(id) ?? 0) > seq)),
  );
}

/** False if the old room is not among the places. Where the new room is among them already, it stays as it is. */
function movePlace(places: AlertPlace[] | undefined, { from, to }: Move): boolean {
  const place = places?.find(({ room }) => room === from);
  if (!places || !place) return false;
  if (places.some(({ room }) => room === to)) places.splice(places.indexOf(place), 1);
  else place.room = to;
  return true;
}

/** An alert's end goes where its start went, so it must follow the start to the new room. */
async function moveSomeAlerts({ episodes }: Transaction, move: Move, progress: MoveProgress): Promise<MoveProgress> {
  const rows = await episodes.open({ source: move.source, after: progress.afterEpisode, limit: ROWS_PER_STEP });
  for (const row of rows) {
    const { places, untoldEnd } = row.episode;
    const changes = [places, untoldEnd?.address?.places].map((each) => movePlace(each, move));
    if (changes.includes(true)) await episodes.rewrite(row);
  }
  const afterEpisode = rows[ROWS_PER_STEP - 1]?.episode.id;
  return { ...progress, state: afterEpisode === undefined ? "held" : "alerts", afterEpisode };
}

/**
 * Moves the next of a lane's messages, the oldest first. No dispatcher may run meanwhile. A message keeps its place in the
 * order of its source, and the note of its last attempt: its new lane first looks for that attempt in the old room.
 */
export async function moveSome(transaction: Transaction, move: Move, progress: MoveProgress): Promise<MoveProgress> {
  const { sql, messages, now } = transaction;
  const { state, afterSeq } = progress;
  if (state === "alerts") return moveSomeAlerts(transaction, move, progress);
  const next = await rowsAfter(transaction, move, state, afterSeq, "ORDER BY seq LIMIT ?", [ROWS_PER_STEP]);
  const rows = next.concat(await restOfEvents(transaction, move, state, next));
  const outdated = await outdatedAmong(transaction, move, rows);
  const isNeedless = (row: Row): boolean => row.is_there > 0 || outdated.has(row);
  const [dropped, moved] = [rows.filter(isNeedless), rows.filter((row) => !isNeedless(row))];

  const update = async (some: Row[], set: string, value: string | number): Promise<void> => {
    for (const chunk of chunks(some.map(({ seq }) => seq)))
      await sql.run(`UPDATE messages SET ${set} WHERE seq IN (${placeholders(chunk.length)})`, [value, ...chunk]);
  };
  await update(moved, "room = ?", move.to);
  await update(dropped, "state = 'dropped', settled_at = ?", now);
  for (const { id, file_size } of dropped) if (file_size !== null) await deleteFileIfUnused(sql, id);
  const count = ({ precedence, rings }: Row, room: string, amount: number): void => {
    const marks = state === "waiting" ? [markOf(precedence), rings ? ("ringing" as const) : undefined] : [];
    for (const name of [state, ...marks]) if (name) messages.counters.add(name, move.source, room, amount);
  };
  for (const row of rows) count(row, move.from, -1);
  for (const row of moved) count(row, move.to, 1);

  // The new room may have other mutes and quiet hours.
  if (state === "held" && moved.length > 0) reconsiderHolds(transaction, move.source);

  const counts = { moved: progress.moved + moved.length, dropped: progress.dropped + dropped.length };
  if (next.length === ROWS_PER_STEP) return { ...counts, state, afterSeq: next.at(-1)?.seq ?? 0, isDone: false };
  const nextStage = STAGES[STAGES.indexOf(state) + 1];
  return { ...counts, state: nextStage ?? state, afterSeq: 0, isDone: !nextStage };
}
