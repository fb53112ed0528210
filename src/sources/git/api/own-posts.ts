import { hashOf } from "../../../basics/hash.ts";
import { invalid } from "../../../basics/refusal.ts";
import { DAY_MS, HOUR_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import type { ForgeTools, Writing } from "../../forge-access.ts";
import type { ForgeActivity } from "../activity/model.ts";
import { ForgeFailure } from "./call.ts";
import type { Post } from "./forge-api.ts";

const KEEP_MS = 30 * DAY_MS;
/** The forge's clock may be behind Causeway's. */
const CLOCK_MARGIN_MS = HOUR_MS;
const MARK = "<!-- causeway ";

export type Typist = Pick<Writing, "from" | "login" | "rooms">;

/** A text that Causeway has begun to send. It is on disk before the request, so a webhook at any replica finds it. */
interface Attempt extends Typist {
  at: number;
  /** The hash of the whole text. */
  text: string;
  /** The login that the forge gave as its author. */
  author?: string;
  /** The id of the comment, or the number of the issue, whose webhook was taken for its echo. */
  echo?: string;
}

/** What a webhook shows of an attempt. Anyone can copy a mark, so all of it must agree. */
export interface MarkedPost extends Required<Pick<Attempt, "text" | "echo">> {
  mark: string;
  author?: string;
}

const keyOf = (mark: string): string => `written ${mark}`;
const markOf = ({ id }: Writing): string => hashOf(id);
/** Forges trim a text, and change its line ends. */
const hashOfText = (text = ""): string => hashOf(text.replace(/\s+/g, ""));

/**
 * The first line of a comment or an issue. It comes first, so that no open code block can swallow it. The user id is
 * code, or the forge would notify whoever has its first half as a login.
 */
export const bylineOf = (writing: Writing): string =>
  `From \`${writing.from.replaceAll("`", "")}\` in Matrix ${MARK}${markOf(writing)} -->`;

interface Sending {
  writing: Writing;
  /** The whole text, as `send` posts it. */
  text: string;
  send(): Promise<Post>;
  recent(since: string): Promise<Post[]>;
}

/** No forge takes a key that makes a repeat harmless. So a text is sent once, and looked for if its fate is unknown. */
export async function sendOnce({ writing, text, send, recent }: Sending, { remember }: ForgeTools): Promise<Post> {
  const key = keyOf(markOf(writing));
  const { from, login, rooms } = writing;
  const attempt: Attempt = { from, login, rooms, at: Date.now(), text: hashOfText(text) };
  const earlier = await remember(async (memory) => {
    const stored = await memory.get<Attempt>(key);
    if (!stored) await memory.set(key, attempt, KEEP_MS);
    return stored;
  });
  let trouble = "Causeway was interrupted while it sent that.";
  try {
    if (!earlier) {
      const post = await send();
      await remember(async (memory) =>
        memory.set(key, { ...(await memory.get<Attempt>(key)), author: post.author }, KEEP_MS),
      );
      return post;
    }
  } catch (error) {
    if (!(error instanceof ForgeFailure)) throw error;
    if (!error.isInDoubt) {
      await remember((memory) => memory.delete(key));
      throw error;
    }
    trouble = error.message;
  }
  const since = new Date((earlier ?? attempt).at - CLOCK_MARGIN_MS).toISOString().replace(/\.\d+/, "");
  const posts = await recent(since).catch((error: unknown) =>
    error instanceof ForgeFailure ? [] : Promise.reject(error),
  );
  const found = posts.find((post) => hashOfText(post.text) === attempt.text);
  if (found) return found;
  throw invalid(`${trouble} Your text may not have arrived. Look on the forge before you send it again.`);
}

/** For a comment or a new issue that looks like one of Causeway's. Give it the activity before its text is shortened. */
export function markedPost({ kind, action, text, id, topic, actor }: ForgeActivity): MarkedPost | undefined {
  const isNewText = kind === "comment" || (kind === "issue" && action === "opened");
  const start = isNewText && text ? text.indexOf(MARK) : -1;
  if (!text || start < 0) return undefined;
  const mark = /^\w{0,32}/.exec(text.slice(start + MARK.length))?.[0] ?? "";
  return { mark, text: hashOfText(text), echo: id ?? String(topic?.number), author: actor[0] };
}

/** Who typed this very text, and where. Undefined for a text that only looks like Causeway's. */
export async function typistOf(
  { mark, text, echo, author }: MarkedPost,
  memory: SourceMemory,
): Promise<Typist | undefined> {
  const attempt = await memory.get<Attempt>(keyOf(mark));
  if (attempt?.text !== text || (attempt.echo ?? echo) !== echo) return undefined;
  if (attempt.author && attempt.author.toLowerCase() !== author?.toLowerCase()) return undefined;
  await memory.set(keyOf(mark), { ...attempt, echo }, KEEP_MS);
  return attempt;
}
