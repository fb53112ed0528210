import { monotonicNow } from "../basics/clock.ts";
import { Refusal } from "../basics/refusal.ts";
import { MINUTE_MS } from "../basics/time.ts";
import { relatedEvent } from "../protocol/relations.ts";
import { oneLine } from "../render/cut.ts";
import { message } from "../render/message.ts";
import type { Services } from "../services.ts";
import type { TopicState } from "../sources/forge-access.ts";
import { forgeHooksOf, type Source } from "../sources/source.ts";
import type { ChatContext } from "./command.ts";
import { forgesHere, type RepositoryHere, repositoriesHere, repositoriesNamed } from "./forge-sources.ts";
import { subjectsAbove } from "./forge-subjects.ts";
import { isAdminOrPerson } from "./roles.ts";
import { numbersIn, type TypedNumber } from "./typed-numbers.ts";

const MOST_NUMBERS_PER_MESSAGE = 5;
/** A number without a name is looked up in each of so many repositories. */
const MOST_REPOSITORIES_TRIED = 3;
const MOST_MESSAGES_PER_MINUTE = 10;
const MOST_LOOK_UPS_PER_MINUTE = 30;
/** For so long, the same answer is not given again, and a forge that failed is left alone. */
const REST_MS = 5 * MINUTE_MS;
/** The talk has moved on from a message that waited longer, as while Causeway was down. */
const OLDEST_ANSWERED_MS = 10 * MINUTE_MS;

export const sourcesWithLinks = ({ sources }: Services): Source[] =>
  sources.all().filter((source) => forgeHooksOf(source)?.linksNumbers && !source.paused);

/** Answers `#123` in what admins and `people` say. It keeps what it has lately done, so that it floods neither side. */
export class NumberLinks {
  readonly #recent = new Map<string, { count: number; until: number }>();

  /** False once it has been called `most` times with this key within `forMs`. */
  #take(key: string, forMs: number, most = 1): boolean {
    const { count = 0, until = monotonicNow() + forMs } = this.#recent.get(key) ?? {};
    this.#recent.set(key, { count: count + 1, until });
    return count < most;
  }

  async answer(context: ChatContext): Promise<void> {
    const { event, services } = context;
    if (!isAdminOrPerson(event.sender, services.config) || event.ageMs > OLDEST_ANSWERED_MS) return;
    for (const [key, { until }] of this.#recent) if (until <= monotonicNow()) this.#recent.delete(key);
    const numbers = numbersIn(event.content).slice(0, MOST_NUMBERS_PER_MESSAGE);
    const forges = numbers.length > 0 ? await forgesHere(context, sourcesWithLinks(services)) : [];
    if (forges.length === 0 || !this.#take(`messages ${event.roomId}`, MINUTE_MS, MOST_MESSAGES_PER_MINUTE)) return;

    const all = await repositoriesHere(forges, services);
    const above = new Map((await subjectsAbove(context, forges)).map((each) => [each.repository.url, each]));
    const unnamed = above.size > 0 ? [...above.values()] : all;
    const place = `${event.roomId} ${relatedEvent(event.content, "m.thread") ?? ""}`;
    const answers = await Promise.all(
      numbers.flatMap((typed): Promise<TopicState | string | undefined>[] => {
        const meant = typed.repository ? repositoriesNamed(typed.repository, all) : unnamed;
        if (meant.length <= MOST_REPOSITORIES_TRIED)
          return meant.map((each) => this.#lookUp(typed, each, place, context));
        const example = `${meant[0]?.repository.name}${typed.isPull ? "!" : "#"}${typed.number}`;
        const hint = `Many repositories post here. For a link, name one, as in ${example}.`;
        return this.#take(`hint ${event.roomId}`, REST_MS) ? [Promise.resolve(hint)] : [];
      }),
    );

    // A repository that was renamed answers under both of its names.
    const urls = answers.map((each) => typeof each === "object" && each.url);
    const lines = answers.flatMap((each, index) =>
      !each || (urls[index] && urls.indexOf(urls[index]) < index) ? [] : each,
    );
    const reply = message();
    for (const [index, line] of lines.entries()) {
      if (index > 0) reply.line();
      if (typeof line === "string") reply.text(line);
      else reply.link(`${line.reference}: ${oneLine(line.title)}`, line.url).text(` · ${line.state}`);
    }
    if (lines.length > 0) await event.reply(reply);
  }

  /** Gives a sentence where the forge fails. */
  async #lookUp(
    { number, isPull }: TypedNumber,
    { forge, repository }: RepositoryHere,
    place: string,
    { event }: ChatContext,
  ): Promise<TopicState | string | undefined> {
    const [asked, failed] = [`asked ${place} ${repository.url} ${isPull} ${number}`, `failed ${repository.url}`];
    if (this.#recent.has(failed) || this.#recent.has(asked)) return undefined;
    if (!this.#take(`look-ups ${event.roomId}`, MINUTE_MS, MOST_LOOK_UPS_PER_MINUTE)) return undefined;
    this.#take(asked, REST_MS);
    try {
      return await forge.access.lookUp({ repository, number, isPull });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return this.#take(failed, REST_MS)
        ? `Causeway can't look up numbers in ${repository.name}. ${error.message}`
        : undefined;
    }
  }
}
