import { asSentence } from "../basics/refusal.ts";
import { counted } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import type { CounterRow } from "../store/counters.ts";
import type { StoredMessage } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import { TROUBLE_SOURCE } from "./owner.ts";
import type { Survey, Trouble } from "./trouble.ts";

function troubleOf({ source, seq, reason }: StoredMessage, count: number): Trouble {
  const why = `${count === 1 ? "The reason" : "The reason for the newest"}: ${asSentence(oneLine(reason ?? "unknown", 500))}`;
  return {
    type: "dead_letters",
    place: source,
    name: "Dead letters",
    words: `Causeway gave up on ${counted(count, "message")} of ${source}. ${why} Retry or drop ${count === 1 ? "it" : "them"} with "causeway queue", or in the console.`,
    labels: { source },
    marks: [count, seq],
    isUnposted: source === TROUBLE_SOURCE || undefined,
  };
}

/** One trouble for each source with dead letters, so that a run of them rings once. */
export async function surveyDeadLetters(
  { messages }: Storage,
  counts: CounterRow[],
  known: Trouble[],
): Promise<Survey> {
  const bySource = new Map<string, number>();
  for (const { name, source, value } of counts)
    if (name === "dead") bySource.set(source, (bySource.get(source) ?? 0) + value);
  const [newestOfAll] = bySource.size > 0 ? await messages.list({ state: "dead", limit: 1 }) : [];
  const earlier = new Map(known.flatMap((each) => (each.type === "dead_letters" ? [[each.place, each]] : [])));
  const found: Trouble[] = [];
  for (const [source, count] of bySource) {
    const before = earlier.get(source);
    // No index leads to one source's dead letters, so they are looked for only when their number has changed.
    if (newestOfAll?.source === source) found.push(troubleOf(newestOfAll, count));
    else if (before?.marks?.[0] === count) found.push(before);
    else
      for (const newest of await messages.list({ state: "dead", source, limit: 1 }))
        found.push(troubleOf(newest, count));
  }
  return { type: "dead_letters", found, endOf: ({ place }) => `${place} has no dead letters left.` };
}
