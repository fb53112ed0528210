import { hashOf } from "../../../basics/hash.ts";
import { DAY_MS } from "../../../basics/time.ts";
import type { Cause } from "../../../causes/cause.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import { labelsOf } from "../../../routing/labels.ts";
import { routerOf } from "../../../routing/routes.ts";
import type { MemoryReader } from "../../background.ts";
import type { ForgeRepository } from "../../forge-access.ts";
import { GIT_MEMORY_MS } from "../replays.ts";
import { gitRouting } from "../select.ts";
import type { GitSource } from "../settings.ts";

const LIST_KEY = "posted repositories";
const MOST_LISTED = 2000;

/** A repository has one for each room. `day` is that of its last post there, in days since 1970. */
type Posted = ForgeRepository & { room: string; day: number };

const today = (): number => Math.floor(Date.now() / DAY_MS);

/** The one that posted last comes first. */
export async function postedRepositories(memory: MemoryReader): Promise<Posted[]> {
  const all = (await memory.get<Posted[]>(LIST_KEY)) ?? [];
  return all.filter(({ day }) => (today() - day) * DAY_MS < GIT_MEMORY_MS);
}

/** A template may leave a cause out, which shows only later. Its rooms go by the messages that they got. */
function roomsGetting(cause: Cause, source: GitSource): string[] {
  if (cause.isOnlyForCard) return [];
  const destinations = routerOf(source, () => gitRouting(source)).destinationsOf(labelsOf(cause, source.name));
  return "ignored" in destinations ? [] : destinations.flatMap(({ rooms, way }) => (way.template ? [] : rooms));
}

/** Notes the rooms that a repository's causes go to. */
export async function notePosted(
  repository: ForgeRepository,
  causes: Cause[],
  source: GitSource,
  memory: SourceMemory,
): Promise<void> {
  const day = today();
  for (const room of new Set(causes.flatMap((cause) => roomsGetting(cause, source)))) {
    // The list is long, so a small entry says whether it is up to date.
    const key = `posted ${hashOf(JSON.stringify([repository, room]))}`;
    if ((await memory.get(key)) === day) continue;
    await memory.set(key, day, DAY_MS);
    const others = (await postedRepositories(memory)).filter(
      (each) => each.url !== repository.url || each.room !== room,
    );
    await memory.set(LIST_KEY, [{ ...repository, room, day }, ...others].slice(0, MOST_LISTED), GIT_MEMORY_MS);
  }
}
