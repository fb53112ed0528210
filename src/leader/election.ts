import { setTimeout as sleep } from "node:timers/promises";
import type { Services } from "../services.ts";
import { takeLead } from "../store/lead.ts";
import { JobRunner } from "./job-runner.ts";
import { strandedJob } from "./jobs/warn-of-stranded.ts";
import type { Leader } from "./leader.ts";

const RETRY_MS = 250;
/** How soon a replica learns of a source that another one changed. */
const SOURCES_POLL_MS = 500;

/** Takes the lead whenever it is free, and does the leader's work while it lasts. Resolves after `stop`. */
export async function leadWhenPossible(services: Services, stop: AbortSignal): Promise<void> {
  const { store, traffic, log, sources } = services;
  let leader: Leader | undefined;
  traffic.on("accepted", () => leader ?? store.driver.notifyReplicas());
  // The Matrix side is the heaviest import, and requests are taken before it has loaded.
  const { Leader } = await import("./leader.ts");
  const followSources =
    store.driver.dialect === "postgres"
      ? setInterval(() => sources.refresh().catch(() => {}), SOURCES_POLL_MS)
      : undefined;
  const onEveryReplica = new JobRunner(log);
  onEveryReplica.add("reloads", () => services.reloads.share());
  onEveryReplica.add("stranded", strandedJob(services));
  while (!stop.aborted) {
    const lead = await takeLead(store, stop, () => leader?.scan());
    if (lead && !stop.aborted) {
      if (store.driver.dialect === "postgres") log.info({}, "This replica leads");
      leader = new Leader(services, lead.storage);
      await leader.runUntil(stop, lead.lost);
      leader = undefined;
      if (!stop.aborted) log.warn({}, "This replica lost the lead and stopped sending");
    }
    await lead?.release();
    if (!stop.aborted) await sleep(RETRY_MS);
  }
  clearInterval(followSources);
  await onEveryReplica.stop();
}
