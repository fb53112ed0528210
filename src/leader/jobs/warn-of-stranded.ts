import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";
import type { Source } from "../../sources/source.ts";
import { strandedLanes } from "../../trouble/stranded.ts";

/** At the start and after each change of a source, names the messages that wait for a room which their source has lost. */
export function strandedJob(services: Services): Job {
  let checked: Source[] | undefined;
  return async () => {
    const sources = services.sources.all();
    if (checked?.length === sources.length && checked.every((source, index) => source === sources[index])) return;
    for (const { source, room, waiting } of await strandedLanes(services)) {
      if (waiting > 0)
        services.log.warn(
          { source, room, waiting },
          'Messages wait for a room that their source no longer has. Move them with "causeway queue move", or in the console',
        );
    }
    checked = sources;
  };
}
