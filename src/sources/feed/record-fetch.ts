import { setImmediate as otherWork } from "node:timers/promises";
import type { Cause } from "../../causes/cause.ts";
import type { Planner } from "../../causes/plan.ts";
import type { Download } from "../../net/download.ts";
import type { LeaderContext } from "../background.ts";
import type { Comparison, Question, Seen } from "./compare.ts";
import type { Fetched } from "./fetch-feed.ts";
import { FEED_KEY, type FeedState, type PollResult, recordPoll, stateOf } from "./poll-state.ts";
import type { FeedSource } from "./settings.ts";

type Context = LeaderContext<FeedSource>;

const SEEN_KEY = "seen";
const POSTED_KEY = "posted";

export async function compareDownload(download: Download, question: Question): Promise<Comparison> {
  return (await import("./compare.ts")).compare(download, question);
}

/** One short write, after which others get their turn. */
async function write(source: FeedSource, { post, signal }: Context, plan: Planner): Promise<void> {
  signal.throwIfAborted();
  await post(source, plan);
  await otherWork();
}

async function questionFor(source: FeedSource, { memoryOf, limits }: Context, now: number): Promise<Question> {
  const memory = memoryOf(source);
  const stored = await memory.get<FeedState>(FEED_KEY);
  const isFirst = !stateOf(stored, source).hasBeenRead;
  const seen = (await memory.get<Seen>(SEEN_KEY)) ?? { marks: "", since: now, hasRows: !!stored?.hasBeenRead };
  return {
    seen: isFirst ? { ...seen, since: now, oldest: undefined } : seen,
    posted: (await memory.get<string>(POSTED_KEY)) ?? "",
    isFirst,
    mostCauses: limits.causes_per_request,
  };
}

async function compared(
  download: Download,
  question: Question,
  source: FeedSource,
  context: Context,
): Promise<Exclude<Comparison, { lookUp: string[] }>> {
  const answer = await context.offThread(compareDownload, download, question);
  if (!answer) return { problem: "reading it takes too much time or memory" };
  if (!("lookUp" in answer)) return answer;
  const rows: string[] = [];
  for (const keys of answer.lookUp) {
    await write(source, context, async (memory) => {
      rows.push([...(await memory.known(keys.split(",")))].join());
      return { causes: [] };
    });
  }
  return compared(download, { ...question, rows }, source, context);
}

function tooManyNotice({ name }: FeedSource, leftOut: number, limit: number): Cause {
  const rest = ` had more new entries than the ${limit} that one poll may post (limits.causes_per_request). Left out: the oldest ${leftOut}.`;
  return { kind: "notice", phrases: ["⚠️ The feed ", { strong: name }, rest] };
}

/** New entries and the record of having posted them are one write, so a crash neither repeats nor loses one. */
export async function recordFetch(fetched: Fetched, source: FeedSource, context: Context, now: number): Promise<void> {
  const { log, limits } = context;
  const finish = (result: PollResult): Promise<void> => {
    if ("problem" in result) log.warn({ source: source.name, reason: result.problem }, "A feed could not be read");
    return write(source, context, (memory) => recordPoll(result, source, memory, now));
  };
  if ("problem" in fetched || !fetched.download) return finish(fetched);
  const question = await questionFor(source, context, now);
  const answer = await compared(fetched.download, question, source, context);
  if ("problem" in answer) return finish(answer);

  const { seen, batches, tooMany, tooOld } = answer;
  for (const { causes, marks } of batches) {
    await write(source, context, async (memory) => {
      await memory.set(POSTED_KEY, ((await memory.get<string>(POSTED_KEY)) ?? "") + marks);
      return { causes: JSON.parse(causes) as Cause[] };
    });
  }
  await write(source, context, async (memory) => {
    const isSame = seen.marks !== "" && seen.marks === question.seen.marks && seen.oldest === question.seen.oldest;
    if (question.isFirst || !isSame) await memory.set(SEEN_KEY, seen);
    if (question.posted !== "" || batches.length > 0) await memory.delete(POSTED_KEY);
    const { causes, timers } = await recordPoll({ wasRead: true, conditions: fetched.conditions }, source, memory, now);
    if (tooMany > 0) causes.push(tooManyNotice(source, tooMany, limits.causes_per_request));
    return { causes, timers };
  });
  if (tooOld > 0) log.info({ source: source.name, entries: tooOld }, "Old entries came into view, and were not posted");
}
