import type { Duties } from "./duties.ts";
import type { Services } from "./services.ts";

/** Takes the lead whenever it is free, and does the leader's duties while it lasts. Resolves after `stop`. */
export async function leadWhenPossible(services: Services, stop: AbortSignal): Promise<void> {
  // The Matrix side is the heaviest import, and requests are taken before it has loaded.
  const { Duties } = await import("./duties.ts");
  while (!stop.aborted) {
    let duties: Duties | undefined;
    const lead = await services.store.driver.acquireLead(stop, () => duties?.scan());
    if (!stop.aborted) {
      duties = new Duties(services);
      await duties.runUntil(stop, lead.lost);
    }
    await lead.release();
    if (!stop.aborted) services.log.warn("This replica lost the lead and stopped sending");
  }
}
