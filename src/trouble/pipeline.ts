import type { AlertPlanner } from "../alerts/owner.ts";
import type { Plan } from "../causes/plan.ts";
import type { Traffic } from "../outbox/traffic.ts";
import { Pipeline, type PipelineLimits } from "../pipeline/pipeline.ts";
import type { Accepted, Poster, Terms } from "../pipeline/submission.ts";
import type { Mute } from "../routing/holds.ts";
import { usingLastSpace } from "../store/last-space.ts";
import type { Store } from "../store/store.ts";
import { TROUBLE_SOURCE } from "./owner.ts";

/** With a full disk, a server refuses its senders and still takes the alerts about its own trouble. */
export class ServerPipeline extends Pipeline {
  readonly #forTrouble: Pipeline;

  constructor(store: Store, limits: PipelineLimits, traffic: Traffic, mutesOf?: (source: string) => Mute[]) {
    super(store, limits, traffic, mutesOf);
    this.#forTrouble = new Pipeline(usingLastSpace(store), limits, traffic);
  }

  override accept<const Plans extends (Plan | AlertPlanner)[]>(
    poster: Poster,
    plans: Plans,
    terms?: Terms,
  ): Promise<{ [Index in keyof Plans]: Accepted }> {
    return poster.name === TROUBLE_SOURCE
      ? this.#forTrouble.accept(poster, plans, terms)
      : super.accept(poster, plans, terms);
  }
}
