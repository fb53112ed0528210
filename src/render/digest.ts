import type { JsonObject } from "../basics/json.ts";
import { dataOf } from "../protocol/bundle.ts";
import { DIGEST_KEY, EARLIER_KEY } from "../protocol/types.ts";
import { counted } from "./counted.ts";
import { message } from "./message.ts";
import { type Words, wordsOf } from "./words.ts";

/** What the summary of a digest needs to know of one cause. It is stored with the message. */
export interface DigestEntry {
  /** Tells the digests of one lane apart, where routes give it several. */
  schedule: string;
  /** Its label `type`. It is missing where the cause only tells of others, and so doesn't count. */
  type?: string;
  /** Causes with the same thing share a line. */
  thing: string;
  line: Words;
  /** It leaves its thing firing, or is urgent in another way. */
  rank?: "firing" | "urgent";
  /** A line that is `firm`, such as a merge, is not replaced by a later `aside`, such as a comment. */
  weight?: "firm" | "aside";
  /** The id of its message, if that had no content yet. */
  pendingId?: string;
}

type SummaryLine = Pick<DigestEntry, "line" | "rank" | "pendingId"> & {
  count: number;
  /** The type of its causes, or "update" if they differ. */
  of?: string;
};

/** A whole digest, as its first event shows it. */
export interface Summary {
  schedules: string[];
  counts: [type: string, count: number][];
  firing: number;
  /** There were more firing alerts than could be followed. */
  mayFireMore?: true;
  lines: SummaryLine[];
  /** The things that have no line or, with `isCountOfCauses`, their causes. */
  more: number;
  isCountOfCauses?: true;
}

const MOST_LINES = 30;
/** Leaves more than half of an event for the causes' data. */
const MOST_LINE_BYTES = 20_000;
const MOST_THINGS = 2000;
const MOST_TYPES = 20;
const MOST_SCHEDULES = 100;
/** These types name a thing and not what happens to it, so an alert that fired and ended is one alert. */
const COUNTED_ONCE = new Set(["alert", "pull_request", "issue"]);
const ORDER = { firing: 0, urgent: 1, other: 2 };

const bytesOf = (line: Words): number => Buffer.byteLength(JSON.stringify(line));

type Thing = SummaryLine & Pick<DigestEntry, "weight"> & { countedAs?: string };

/** Sums up any number of causes, oldest first, in bounded memory. */
export class DigestSummary {
  readonly #schedules = new Set<string>();
  readonly #counts = new Map<string, number>();
  readonly #things = new Map<string, Thing>();
  #causes = 0;
  #ranked = 0;
  #hasLostTrack = false;
  #hasLostFiring = false;

  /** A message that is only for a card has no entry. */
  add(entry: DigestEntry | undefined): void {
    if (!entry) return;
    const { schedule, type, line, rank, weight, pendingId } = entry;
    if (this.#schedules.size < MOST_SCHEDULES) this.#schedules.add(schedule);
    if (type !== undefined) this.#causes += 1;
    const thing = this.#thingOf(entry);
    // An alert that could not be followed was counted when it began.
    const isCounted = thing ? thing.countedAs === type : type === "alert" && !rank && this.#hasLostFiring;
    if (type !== undefined && !isCounted) this.#count(type);
    if (!thing && rank === "firing") this.#hasLostFiring = true;
    if (!thing) return;
    if (type !== undefined) {
      if (COUNTED_ONCE.has(type)) thing.countedAs = type;
      thing.of = thing.countedAs || type !== (thing.of ?? type) ? "update" : type;
      thing.count += 1;
    }
    if (weight === "aside" && thing.weight === "firm") return;
    this.#ranked += Number(!!rank) - Number(!!thing.rank);
    Object.assign(thing, { line, rank, weight, pendingId });
  }

  #count(given: string): void {
    const type = this.#counts.has(given) || this.#counts.size < MOST_TYPES ? given : "message";
    this.#counts.set(type, (this.#counts.get(type) ?? 0) + 1);
  }

  /** Firing and urgent things have a limit of their own, so that routine ones never crowd them out. */
  #thingOf({ thing: key, line, rank }: DigestEntry): Thing | undefined {
    const known = this.#things.get(key);
    if (known) return known;
    if (this.#things.size >= MOST_THINGS && !(rank && this.#makeSpace())) {
      this.#hasLostTrack = true;
      return undefined;
    }
    const thing: Thing = { line, count: 0 };
    this.#things.set(key, thing);
    return thing;
  }

  #makeSpace(): boolean {
    if (this.#ranked >= MOST_THINGS) return false;
    if (this.#things.size < 3 * MOST_THINGS) return true;
    const unranked = [...this.#things].filter(([, { rank }]) => !rank);
    for (const [key] of unranked.slice(MOST_THINGS)) this.#things.delete(key);
    this.#hasLostTrack = true;
    return true;
  }

  toJSON(): Summary {
    const things = [...this.#things.values()].sort(
      (one, two) => ORDER[one.rank ?? "other"] - ORDER[two.rank ?? "other"],
    );
    const lines: SummaryLine[] = [];
    let [bytes, shownCauses] = [0, 0];
    for (const { line, rank, pendingId, count, of } of things.slice(0, MOST_LINES)) {
      bytes += bytesOf(line);
      if (bytes > MOST_LINE_BYTES) break;
      lines.push({ line, rank, pendingId, count, of });
      shownCauses += count;
    }
    return {
      schedules: [...this.#schedules],
      counts: [...this.#counts].sort(([, one], [, two]) => two - one),
      firing: things.filter(({ rank }) => rank === "firing").length,
      mayFireMore: this.#hasLostFiring || undefined,
      lines,
      more: this.#hasLostTrack ? this.#causes - shownCauses : things.length - lines.length,
      isCountOfCauses: this.#hasLostTrack || undefined,
    };
  }
}

/** Gives the lines of causes that had no content at the release the words that they have now, as far as those fit. */
export function withCompleted(summary: Summary, completed: Map<string, Words>): Summary {
  let bytes = summary.lines.reduce((sum, { line }) => sum + bytesOf(line), 0);
  const lines = summary.lines.map((each) => {
    const line = completed.get(each.pendingId ?? "") ?? each.line;
    const growth = bytesOf(line) - bytesOf(each.line);
    if (bytes + growth > MOST_LINE_BYTES) return each;
    bytes += growth;
    return { ...each, line };
  });
  return { ...summary, lines };
}

function amountOf(type: string, count: number): string {
  const noun = type === "resource" ? "link" : type.replaceAll("_", " ");
  return counted(count, count !== 1 && noun.endsWith("ch") ? `${noun}e` : noun);
}

function countOf([type, count]: [string, number], { firing, mayFireMore }: Summary): string {
  const words = amountOf(type, count);
  if (type !== "alert" || firing === 0) return words;
  return `${words} (${mayFireMore ? "at least " : ""}${firing} still firing)`;
}

const plain = (text: string): Words => wordsOf(message().text(text).build());

/** Counts first, then a line for each thing. */
export function wordSummary(summary: Summary, source: string): Words {
  const { lines, more, isCountOfCauses } = summary;
  const counts = summary.counts.map((count) => countOf(count, summary)).join(", ");
  const heading = wordsOf(
    message()
      .bold(`Digest of ${source}`)
      .text(counts && `: ${counts}`)
      .build(),
  );
  const items = lines.map(({ line, count, of = "message" }) => {
    if (count < 2) return line;
    const amount = plain(`(${amountOf(of, count)})`);
    return { text: `${line.text} ${amount.text}`, html: `${line.html} <em>${amount.html}</em>` };
  });
  const rest = more > 0 ? [plain(`and ${isCountOfCauses ? counted(more, "more message") : `${more} more`}`)] : [];
  return {
    text: [heading.text, ...items.map(({ text }) => `• ${text}`), ...rest.map(({ text }) => text)].join("\n"),
    html: `${heading.html}<ul>${items.map(({ html }) => `<li>${html}</li>`).join("")}</ul>${rest[0]?.html ?? ""}`,
  };
}

/** The words of an event that carries more of a digest's data. */
export function wordContinuation(count: number, source: string): Words {
  const words = `Digest of ${source}, continued: the data of ${counted(count, "more message")}, for bots.`;
  return wordsOf(message().italic(words).build());
}

/** A bundle whose text doesn't show each cause, so each carries its own plain text for effects. */
export function digestContent(contents: JsonObject[], { text, html }: Words): JsonObject {
  const newest = contents.at(-1) ?? {};
  const earlier = contents.slice(0, -1).map((content) => ({ body: content.body, ...dataOf(content) }));
  return {
    msgtype: "m.notice",
    body: text,
    format: "org.matrix.custom.html",
    formatted_body: html,
    "m.mentions": {},
    ...dataOf(newest),
    [DIGEST_KEY]: { body: newest.body },
    ...(earlier.length > 0 && { [EARLIER_KEY]: earlier }),
  };
}
