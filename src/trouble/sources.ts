import { isFiring } from "../alerts/episode.ts";
import { SECOND_MS } from "../basics/time.ts";
import type { BrokenSource } from "../config/source-registry.ts";
import type { Outage } from "../sources/background.ts";
import type { Source } from "../sources/source.ts";
import type { Storage } from "../store/store.ts";
import type { Survey, Trouble } from "./trouble.ts";

/** A broker or a receiver that restarts is back within this time, the pauses between retries included. */
const BLIP_MS = 10 * SECOND_MS;

export interface OutageFacts {
  running: Source[];
  /** Has a source once its kind has found out how the source stands. */
  outages: WeakMap<Source, Outage>;
  store: Storage;
  /** Whether `report_to` needs to be told of an alert that the source posts to its own rooms. */
  needsCopy(source: Source): Promise<boolean>;
}

/** What sources need and can't reach, such as a broker or a feed. */
export async function surveyOutages({ running, outages, store, needsCopy }: OutageFacts): Promise<Survey> {
  const found: Trouble[] = [];
  const ends = new Map<string, string | undefined>();
  const endWithout = async (source: Source, { isOver, words, alertKey }: Outage): Promise<string | undefined> => {
    if (isOver) return words;
    if (alertKey === undefined) return undefined;
    if (!isFiring((await store.episodes.of(source.name, [alertKey]))[0]))
      return `The alert of ${source.name} is closed.`;
    return (await needsCopy(source)) ? undefined : `${source.name} now reports this itself.`;
  };
  for (const source of running) {
    const [outage, { name, kind }] = [outages.get(source), source];
    const end = outage && (await endWithout(source, outage));
    ends.set(`${kind} ${name}`, end);
    if (!outage || end !== undefined) continue;
    const forMs = outage.alertKey === undefined ? BLIP_MS : undefined;
    const labels = { source: name, kind };
    found.push({ type: "outage", place: name, name: outage.name, words: outage.words, labels, forMs });
  }
  return {
    type: "outage",
    found,
    endOf({ place, labels: { kind } }) {
      return ends.has(`${kind} ${place}`) ? ends.get(`${kind} ${place}`) : `The source ${place} was paused or removed.`;
    },
  };
}

export function surveyBrokenSources(broken: BrokenSource[]): Survey {
  const troubleOf = ({ name, broken }: BrokenSource): Trouble => ({
    type: "broken_source",
    place: name,
    name: "Broken source",
    words: `The stored source ${name} does nothing, as its settings are refused: ${broken} Edit or remove it in the console.`,
    labels: { source: name },
  });
  return {
    type: "broken_source",
    found: broken.filter(({ paused }) => !paused).map(troubleOf),
    endOf: ({ place }) => `The source ${place} was mended or removed.`,
  };
}

/** `source` names the queue of an entry of `effects.forward`. */
export function surveyReceivers(receivers: { source: string; trouble?: { reason: string } }[]): Survey {
  const troubleOf = (source: string, reason: string): Trouble => ({
    type: "receiver",
    place: source,
    name: "Receiver failing",
    words: `The causes of ${source} wait. ${reason} Causeway goes on trying. Check the receiver, and its entry in effects.forward.`,
    labels: { source },
    forMs: BLIP_MS,
  });
  return {
    type: "receiver",
    found: receivers.flatMap(({ source, trouble }) => (trouble ? troubleOf(source, trouble.reason) : [])),
    endOf: ({ place }) => `Nothing holds up the causes of ${place} any more.`,
  };
}
