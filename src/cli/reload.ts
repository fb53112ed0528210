import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../basics/refusal.ts";
import { withDefaults } from "../config/defaults.ts";
import { loadConfig } from "../config/load.ts";
import { ConfigError, check, describe } from "../config/problems.ts";
import type { Config } from "../config/schema.ts";
import { withTheirFiles } from "../config/source-files.ts";
import type { SourceRegistry } from "../config/source-registry.ts";
import { Secrets } from "../secrets/secrets.ts";
import { forgetRemovedSources, type Services } from "../services.ts";
import { secretsOf, sourceSchema } from "../sources/source.ts";

/** A slip in the file can turn a secret into the name of a setting, and an error names that. */
function withoutSecrets(text: string, { config: { server, matrix }, sources }: Services): string {
  const own = [server.admin_token, matrix.access_token, matrix.password, matrix.recovery_key, matrix.key_passphrase];
  const all = [...own.flatMap((secret) => secret ?? []), ...sources.all().flatMap(secretsOf)];
  // The names of settings are folded to lower case.
  return Secrets.of([...all, ...all.map((secret) => secret.toLowerCase())]).hide(text);
}

/** A broken source would lose what its senders send, so defaults that a stored source can't work with are refused. */
function checkStoredSources(sources: SourceRegistry, fresh: Config): void {
  const stored = sources.all().filter(({ name }) => !sources.isInFile(name) && !Object.hasOwn(fresh.sources, name));
  const sentences = stored.flatMap((source) => {
    const settings = { ...sources.written(source.name).expanded, ...("secret" in source && { secret: source.secret }) };
    return check(sourceSchema, withDefaults(settings, fresh.defaults)).problems.map(
      (problem) =>
        `These defaults would break the source ${source.name}, which was added while running: ${describe(problem)} Change that source first.`,
    );
  });
  if (sentences.length > 0) throw new ConfigError(sentences.join("\n"));
}

/** Every part of the server reads these from the one `Config`, so that is changed and not replaced. */
async function takeUp({ config, sources }: Services, fresh: Config): Promise<void> {
  const configured = await withTheirFiles(fresh.sources);
  await sources.refresh();
  checkStoredSources(sources, fresh);
  // The registry has the new sources as soon as it is called, even if it can read the database only later.
  const loading = sources.reconfigure({ ...configured, defaults: fresh.defaults });
  Object.assign(config.matrix, { admins: fresh.matrix.admins, team: fresh.matrix.team });
  Object.assign(config, { people: fresh.people, defaults: fresh.defaults });
  await loading;
}

/** Takes up the file's sources, defaults, admins, team and people. If anything in the file is wrong, nothing changes. */
export async function reload(services: Services, file: string): Promise<void> {
  const { config, sources, log, reloads } = services;
  try {
    const fresh = loadConfig(file);
    await takeUp(services, fresh);
    await forgetRemovedSources(services);
    reloads.succeeded();
    log.info({ sources: sources.all().length }, "Reloaded the sources");
    const sections = Object.entries(fresh).flatMap(([name, value]) =>
      name === "sources" || isDeepStrictEqual(value, config[name as keyof Config]) ? [] : name,
    );
    if (sections.length > 0) log.warn({ sections }, "Other changes need a restart");
  } catch (error) {
    const reason = withoutSecrets(messageOf(error), services);
    reloads.failed(reason);
    log.error({ reason }, "The new configuration is bad, so the old sources stay");
  }
}
