import { messageOf } from "../basics/refusal.ts";
import { kindOf, type Source, type SourceSettings } from "../sources/source.ts";
import { ConfigError } from "./problems.ts";

export interface ConfiguredSources {
  sources: Record<string, SourceSettings>;
  /** What each source's kind has read from the files that the source names. */
  fromFiles?: Map<string, object | undefined>;
}

export async function withTheirFiles(sources: Record<string, SourceSettings>): Promise<ConfiguredSources> {
  const fromFiles = new Map<string, object | undefined>();
  const problems: string[] = [];
  for (const [name, settings] of Object.entries(sources)) {
    try {
      fromFiles.set(name, await kindOf(settings).files?.load?.({ ...settings, name } as Source));
    } catch (error) {
      problems.push(`sources.${name}: ${messageOf(error)}`);
    }
  }
  if (problems.length > 0) throw new ConfigError(problems.join("\n"));
  return { sources, fromFiles };
}
