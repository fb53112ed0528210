/**
 * How soon a waiting message goes. Those below `routine` go ahead of their lane's order, the lowest first, and the rest
 * keep that order. A source without `urgent_first` stores no precedence, except on the edits of its cards.
 */
export const PRECEDENCE = { urgent: 1, alert: 2, alert_card: 3, routine: 4, card: 5 } as const;

/** What a lane can hold that changes whose turn it is. Each mark has a counter for each lane. */
export const MARKS = ["urgent", "alert", "alert_card", "card", "ringing"] as const;
export type Mark = (typeof MARKS)[number];

/** SQLite uses a partial index only if the query repeats its condition word for word. */
export const GOES_AHEAD = `precedence < ${PRECEDENCE.routine}`;
export const IS_NO_CARD_EDIT = `COALESCE(precedence, 0) NOT IN (${PRECEDENCE.alert_card}, ${PRECEDENCE.card})`;

export function markOf(precedence: number | null): Mark | undefined {
  return MARKS.find((mark) => mark !== "ringing" && PRECEDENCE[mark] === precedence);
}

/** The precedence of a lane's next message. The edits of cards are held for as long as a ring waits. */
export function precedenceOf(marks: ReadonlySet<Mark>, holdsCards: boolean): number {
  if (marks.has("urgent")) return PRECEDENCE.urgent;
  if (marks.has("alert")) return PRECEDENCE.alert;
  return marks.has("alert_card") && !holdsCards ? PRECEDENCE.alert_card : PRECEDENCE.routine;
}
