import { messageOf } from "../basics/refusal.ts";
import { kindOf, type Source, type SourceSettings } from "../sources/source.ts";
import { ConfigError } from "./problems.ts";
import { WRITTEN } from "./written.ts";

/** The configured sources, each with what its kind reads from the files that it names. */
export async function withTheirFiles(sources: Record<string, SourceSettings>): Promise<Record<string, SourceSettings>> {
  const loaded: typeof sources = {};
  const problems: string[] = [];
  for (const [name, settings] of Object.entries(sources)) {
    try {
      const source = { ...settings, ...(await kindOf(settings).load?.({ ...settings, name } as Source)) };
      const written = WRITTEN.get(settings);
      if (written) WRITTEN.set(source, written);
      loaded[name] = source;
    } catch (error) {
      problems.push(`sources.${name}: ${messageOf(error)}`);
    }
  }
  if (problems.length > 0) throw new ConfigError(problems.join("\n"));
  return loaded;
}
