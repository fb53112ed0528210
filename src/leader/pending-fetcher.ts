import { messageOf } from "../basics/refusal.ts";
import type { Cause, PendingCause } from "../causes/cause.ts";
import { type Delivery, renderForDelivery } from "../outbox/delivery.ts";
import { templateWording } from "../outbox/template-wording.ts";
import type { Stamp } from "../render/render.ts";
import type { Services } from "../services.ts";
import type { Background } from "../sources/background.ts";
import type { Source } from "../sources/source.ts";
import type { PendingMessage } from "../store/message-reader.ts";

const PARALLEL_FETCHES = 4;
/** Leaves room for other sources while one's pages are slow. */
const PARALLEL_FETCHES_PER_SOURCE = 3;
const ROWS_TO_LOOK_AT = 100;

/** A cause that stayed pending would hold up its lane for good, so at worst the link goes alone. */
async function renderOrBare(
  cause: Cause,
  { url }: PendingCause,
  stamp: Stamp,
  delivery: Delivery = {},
): Promise<string | undefined> {
  const reword = delivery.template === undefined ? undefined : await templateWording(delivery.template, undefined);
  try {
    return renderForDelivery(cause, stamp, delivery, { reword })?.content;
  } catch {
    const bare: Cause = { kind: "resource", rdf: { "@id": url }, problem: "its description is too large" };
    return renderForDelivery(bare, stamp, delivery, {})?.content;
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
    const content = await renderOrBare(cause, link, stamp, source);
    await store.write(async ({ messages }) => {
      if (content === undefined) await messages.decide({ state: "waiting", ids: [stamp.id] }, "dropped");
      else await messages.complete(stamp.id, content);
    });
    this.#onCompleted(stamp.source);
  }
}
