import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../basics/refusal.ts";
import { loadConfig } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { withTheirFiles } from "../config/source-files.ts";
import type { Services } from "../services.ts";

/** Takes up the file's sources. If anything in the file is wrong, nothing changes. */
export async function reloadSources({ config, sources, log }: Services, file: string): Promise<void> {
  try {
    const { sources: configured, ...rest } = loadConfig(file);
    await sources.reconfigure(await withTheirFiles(configured));
    log.info({ sources: sources.all().length }, "Reloaded the sources");
    const sections = Object.entries(rest).flatMap(([name, value]) =>
      isDeepStrictEqual(value, config[name as keyof Config]) ? [] : name,
    );
    if (sections.length > 0) log.warn({ sections }, "Other changes need a restart");
  } catch (error) {
    log.error({ reason: messageOf(error) }, "The new configuration is bad, so the old sources stay");
  }
}
