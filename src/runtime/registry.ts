import type { Source, SourceKind, SourceSettings } from "../config/sources.ts";

/** The sources that exist now. */
export class SourceRegistry {
  readonly #sources: Map<string, Source>;

  constructor(configured: Record<string, SourceSettings>) {
    this.#sources = new Map(Object.entries(configured).map(([name, settings]) => [name, { ...settings, name }]));
  }

  get(name: string): Source | undefined {
    return this.#sources.get(name);
  }

  all(): Source[] {
    return [...this.#sources.values()];
  }

  ofKind<Kind extends SourceKind>(kind: Kind): Source<Kind>[] {
    return this.all().filter((source) => source.kind === kind) as Source<Kind>[];
  }
}
