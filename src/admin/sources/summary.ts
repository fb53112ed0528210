import { mapValues } from "../../basics/json.ts";
import { withoutSecretSettings } from "../../config/written.ts";
import { withoutOwnSecrets } from "../../secrets/patterns.ts";
import type { Services } from "../../services.ts";
import { kindOf, roomsOf, type Source, secretsOf } from "../../sources/source.ts";
import type { NewSecret, SourceDetail, SourceView } from "../schemas.ts";
import { toYaml } from "./settings-yaml.ts";
import { curlLine, sourceUrl } from "./urls.ts";

/** A source as an admin may see it. Holds no secret. */
export function summarise({ config, sources }: Services, source: Source): SourceView {
  const { name, kind } = source;
  const url = sourceUrl(config.server, source);
  return {
    name,
    kind,
    rooms: [...new Set(roomsOf(source))],
    paused: source.paused === true,
    defined_in: sources.isInFile(name) ? "file" : "database",
    ...("secret" in source && { url, curl: curlLine(kind, url) }),
    ...kindOf(source).summary?.(source),
  };
}

export function sourceDetail(services: Services, source: Source): SourceDetail {
  const settings = withoutSecretSettings(services.sources.written(source.name).asWritten);
  const { scriptOf } = kindOf(source);
  return {
    ...summarise(services, source),
    settings,
    yaml: toYaml({ [source.name]: settings }),
    settings_yaml: mapValues(settings, (value) => toYaml(value).trimEnd()),
    script: scriptOf && withoutOwnSecrets(scriptOf(source) ?? "", secretsOf(source)),
  };
}

/** For the one moment when a new secret is shown. */
export function withSecret(services: Services, source: Source): NewSecret {
  return { source: summarise(services, source), secret: secretsOf(source)[0] };
}
