import { messageOf } from "../basics/refusal.ts";
import type { Cause, PendingCause } from "../causes/cause.ts";
import { type Delivery, renderForDelivery, renderForDigest, sendOptionsOf } from "../outbox/delivery.ts";
import { type Rewording, templateWording } from "../outbox/template-wording.ts";
import type { Stamp } from "../render/render.ts";
import { labelsOf } from "../routing/labels.ts";
import { routerOf, type Way } from "../routing/routes.ts";
import type { Services } from "../services.ts";
import type { Background } from "../sources/background.ts";
import { kindRoutingOf, type Source } from "../sources/source.ts";
import { type Copy, completeCopy, dropCopy, pendingCopies } from "../store/cause-copies.ts";
import type { PendingMessage } from "../store/message-reader.ts";

const PARALLEL_FETCHES = 4;
/** Leaves room for other sources while one's pages are slow. */
const PARALLEL_FETCHES_PER_SOURCE = 3;
const ROWS_TO_LOOK_AT = 100;

/** Words a fetched page as its room's route asks. Undefined if the template gives no words. */
async function renderCopy(
  cause: Cause,
  link: PendingCause,
  stamp: Stamp,
  copy: Copy,
  source: Source | undefined,
): Promise<string | undefined> {
  const labels = labelsOf(link, stamp.source);
  const way: Delivery & Way = source
    ? routerOf(source, () => kindRoutingOf(source)).destinationIn(copy.room, labels).way
    : {};
  const digest = sendOptionsOf(copy).digest && { schedule: way.digest ?? "", labels };
  const render = (each: Cause, reword?: Rewording): string | undefined =>
    (digest ? renderForDigest(each, stamp, way, { reword, digest }) : renderForDelivery(each, stamp, way, { reword }))
      ?.content;
  const reword = way.template === undefined ? undefined : await templateWording(way.template, undefined);
  try {
    return render(cause, reword);
  } catch {
    // A cause that stayed pending would hold up its lane for good, so at worst the link goes alone.
    return render({ kind: "resource", rdf: { "@id": link.url }, problem: "its description is too large" });
  }
}

/** Fetches stored URLs, a few at a time. Each keeps its place in its lane until it has its content. */
export class PendingFetcher {
  readonly #services: Services;
  readonly #backgrounds: Map<string, Background<Source>>;
  readonly #signal: AbortSignal;
  readonly #onCompleted: (source: string) => void;
  /** The source of each cause that is being fetched. */
  readonly #running = new Map<string, string>();
  readonly #sources = new Set<string>();
  #work: Promise<void> = Promise.resolve();

  constructor(
    services: Services,
    backgrounds: Map<string, Background<Source>>,
    signal: AbortSignal,
    onCompleted: (source: string) => void,
  ) {
    this.#services = services;
    this.#backgrounds = backgrounds;
    this.#signal = signal;
    this.#onCompleted = onCompleted;
  }

  wake(source: string): void {
    this.#sources.add(source);
    if (this.#running.size < PARALLEL_FETCHES) this.#then(() => this.#startFetches());
  }

  async scan(): Promise<void> {
    if (this.#running.size >= PARALLEL_FETCHES) return;
    for (const source of await this.#services.store.messages.sourcesWithPending()) this.wake(source);
  }

  /** Reading the list and ending a fetch take turns, so that a stale list can't start a finished fetch again. */
  #then(step: () => Promise<void>): void {
    this.#work = this.#work.then(step).catch((error: unknown) => this.#report(error));
  }

  #report(error: unknown): void {
    if (!this.#signal.aborted) this.#services.log.error({ reason: messageOf(error) }, "A URL is still to be described");
  }

  async #startFetches(): Promise<void> {
    for (const source of [...this.#sources]) {
      if (this.#running.size >= PARALLEL_FETCHES || this.#signal.aborted) return;
      const pending = await this.#services.store.messages.pending(source, ROWS_TO_LOOK_AT);
      this.#sources.delete(source);
      if (pending.length > 0) this.#sources.add(source);
      for (const message of pending) {
        const ofSource = [...this.#running.values()].filter((each) => each === source).length;
        if (this.#running.size >= PARALLEL_FETCHES || ofSource >= PARALLEL_FETCHES_PER_SOURCE) break;
        if (!this.#running.has(message.id)) this.#start(message);
      }
    }
  }

  #start(message: PendingMessage): void {
    this.#running.set(message.id, message.source);
    const end = (succeeded: boolean): void =>
      this.#then(async () => {
        this.#running.delete(message.id);
        // After a failure of our own, the next scan tries again.
        if (succeeded) await this.#startFetches();
      });
    this.#complete(message).then(
      () => end(true),
      (error: unknown) => {
        this.#report(error);
        end(false);
      },
    );
  }

  async #complete({ pending, ...stamp }: PendingMessage): Promise<void> {
    const { sources, store } = this.#services;
    const source = sources.get(stamp.source);
    const link = JSON.parse(pending) as PendingCause;
    // The source may have been removed, or replaced by one of another kind.
    const own = source && this.#backgrounds.get(source.kind)?.complete;
    const complete = own ?? [...this.#backgrounds.values()].find((each) => each.complete)?.complete;
    if (!complete) throw new Error("No kind of source completes pending causes.");
    const cause = await complete(link, own && source);
    const contents = new Map<Copy, string | undefined>();
    for (const copy of await pendingCopies(store.driver, stamp.id))
      contents.set(copy, await renderCopy(cause, link, stamp, copy, source));
    await store.write(async (transaction) => {
      for (const [copy, content] of contents)
        await (content === undefined ? dropCopy(transaction, copy) : completeCopy(transaction, copy, content));
    });
    this.#onCompleted(stamp.source);
  }
}
