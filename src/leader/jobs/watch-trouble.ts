import { forwardStates } from "../../admin/conditions.ts";
import { roomsOfEffects } from "../../effects/load.ts";
import type { Account } from "../../matrix/account.ts";
import { roomsOf } from "../../routing/routes.ts";
import type { Services } from "../../services.ts";
import type { Job, Outage } from "../../sources/background.ts";
import type { Source } from "../../sources/source.ts";
import type { Storage } from "../../store/store.ts";
import { surveyDeadLetters } from "../../trouble/dead-letters.ts";
import { surveyDisk } from "../../trouble/disk.ts";
import { changesIn, knownTroubles, reporting } from "../../trouble/report.ts";
import { surveyRooms } from "../../trouble/rooms.ts";
import { surveyBrokenSources, surveyOutages, surveyReceivers } from "../../trouble/sources.ts";
import { isStranded } from "../../trouble/stranded.ts";

/** Works out what is wrong with Causeway itself, and writes only when that differs from what its alerts say. */
export function troubleJob(
  services: Services,
  store: Storage,
  { rooms }: Account,
  outages: WeakMap<Source, Outage>,
): Job {
  const { config, sources, status, effects, pipeline, trouble: owner } = services;
  const surveyReloads = services.reloads.surveyor();
  const [reportTo] = owner.rooms;
  let isFirstRound = true;

  const needsCopy = async (source: Source): Promise<boolean> => {
    if (reportTo === undefined) return false;
    const [target, ...own] = await Promise.all(
      [reportTo, ...source.rooms].map(async (room) => (await rooms.storedId(room)) ?? room),
    );
    return !own.includes(target as string);
  };

  return async () => {
    const known = await knownTroubles(store);
    if (isFirstRound) for (const { place, parkedFor } of known) if (parkedFor) status.inherit(place, parkedFor);
    isFirstRound = false;
    const counts = await store.messages.laneCounts();
    const waiting = counts.filter(({ name }) => name === "waiting");
    const stranded = waiting.filter((lane) => isStranded(lane, services));
    const running = sources.all().filter(({ paused }) => !paused);
    const inUse = new Set([...running.flatMap(roomsOf), ...roomsOfEffects(effects), ...owner.rooms]);
    const sourcesOf = (room: string): string[] =>
      running.filter((each) => roomsOf(each).includes(room)).map(({ name }) => name);
    const surveys = [
      ...surveyRooms({ parked: status.parked, inUse, waiting, stranded, reportTo, sourcesOf }),
      await surveyDeadLetters(store, counts, known),
      await surveyOutages({ running, outages, store, needsCopy }),
      surveyReceivers(await forwardStates(services)),
      surveyBrokenSources(sources.broken()),
      await surveyReloads(known),
      await surveyDisk(config.database, known),
    ];
    if (changesIn(surveys, known).length > 0) await pipeline.accept(owner, [reporting(surveys)], { isOwn: true });
  };
}
