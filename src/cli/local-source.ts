import { localUrl } from "../admin/sources/urls.ts";
import { loadConfig } from "../config/load.ts";
import { SourceRegistry } from "../config/source-registry.ts";
import { type Source, secretsOf } from "../sources/source.ts";
import { openStore } from "../store/store.ts";

/** A source of the server on this machine, with the URL and the secret to post to it. */
export async function localSource(
  name: string,
  file: string,
): Promise<{ source: Source; url: string; secret: string }> {
  const { database, server, sources, defaults } = loadConfig(file);
  const stored = async (): Promise<Source> => {
    const store = await openStore(database);
    const registry = new SourceRegistry(store, { sources, defaults });
    await registry.load().finally(() => store.close());
    return registry.require(name);
  };
  // A job's user may be able to read the configuration, but not the database.
  const inFile = Object.hasOwn(sources, name) ? sources[name] : undefined;
  const source = await stored().catch((error: unknown) => (inFile ? { ...inFile, name } : Promise.reject(error)));
  return { source, url: `${localUrl(server)}/${source.kind}/${name}`, secret: secretsOf(source)[0] ?? "" };
}
