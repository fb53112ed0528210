import { setTimeout as sleep } from "node:timers/promises";
import { takeLead } from "../store/lead.ts";
import type { Duties } from "./duties.ts";
import type { Services } from "./services.ts";

const RETRY_MS = 250;

/** Takes the lead whenever it is free, and does the leader's duties while it lasts. Resolves after `stop`. */
export async function leadWhenPossible(services: Services, stop: AbortSignal): Promise<void> {
  const { store, activity, log } = services;
  let duties: Duties | undefined;
  activity.on("accepted", () => duties ?? store.driver.notifyReplicas());
  // The Matrix side is the heaviest import, and requests are taken before it has loaded.
  const { Duties } = await import("./duties.ts");
  while (!stop.aborted) {
    const lead = await takeLead(store, stop, () => duties?.scan());
    if (lead && !stop.aborted) {
      if (store.driver.dialect === "postgres") log.info("This replica leads");
      duties = new Duties(services, lead.storage);
      await duties.runUntil(stop, lead.lost);
      duties = undefined;
      if (!stop.aborted) log.warn("This replica lost the lead and stopped sending");
    }
    await lead?.release();
    if (!stop.aborted) await sleep(RETRY_MS);
  }
}
