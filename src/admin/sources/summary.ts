import { mapValues } from "../../basics/json.ts";
import type { BrokenSource } from "../../config/source-registry.ts";
import { withoutSecretSettings } from "../../config/written.ts";
import { roomsOf } from "../../routing/routes.ts";
import type { Services } from "../../services.ts";
import { kindOf, privacyOf, type Source, secretsOf } from "../../sources/source.ts";
import type { NewSecret, SourceDetail, SourceView } from "../schemas.ts";
import { toYaml } from "./settings-yaml.ts";
import { curlLine, sourceUrl } from "./urls.ts";

/** A source as an admin may see it. Holds no secret. */
export function summarise({ config, sources }: Services, source: Source | BrokenSource): SourceView {
  if ("broken" in source) {
    const rooms = [sources.written(source.name).asWritten.rooms].flat().filter((room) => typeof room === "string");
    return { ...source, rooms, paused: source.paused === true, defined_in: "database" };
  }
  const { name, kind } = source;
  const url = sourceUrl(config.server, source);
  return {
    name,
    kind,
    rooms: [...new Set(roomsOf(source))],
    paused: source.paused === true,
    paused_until: sources.pausedUntil(name),
    defined_in: sources.isInFile(name) ? "file" : "database",
    ...("secret" in source && { url, curl: curlLine(kind, url) }),
    ...kindOf(source).admin.summary?.(source),
  };
}

export function summariseAll(services: Services): SourceView[] {
  return [...services.sources.all(), ...services.sources.broken()].map((source) => summarise(services, source));
}

function shownScript(source: Source): string | undefined {
  const scriptOf = kindOf(source).script?.of;
  return scriptOf && privacyOf(source).secrets.hide(scriptOf(source) ?? "");
}

export function sourceDetail(services: Services, source: Source | BrokenSource): SourceDetail {
  const settings = withoutSecretSettings(services.sources.written(source.name).asWritten);
  return {
    ...summarise(services, source),
    settings,
    yaml: toYaml({ [source.name]: settings }),
    settings_yaml: mapValues(settings, (value) => toYaml(value).trimEnd()),
    script: "broken" in source ? undefined : shownScript(source),
  };
}

/** For the one moment when a new secret is shown. */
export function withSecret(services: Services, source: Source): NewSecret {
  return { source: summarise(services, source), secret: secretsOf(source)[0] };
}
