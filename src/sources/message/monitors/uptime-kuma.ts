import { hashOf } from "../../../basics/hash.ts";
import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { textField } from "../../../input/payload.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { HIDDEN, namesASecret, withoutEmbeddedCredentials } from "../../../secrets/patterns.ts";
import type { Monitor, Pairs } from "../monitor.ts";

const [DOWN, UP] = [0, 1];
const MOST_SECRETS = 20;
const MOST_TAGS = 40;
const TARGET_FIELDS = ["type", "url", "hostname", "port", "docker_container", "grpcurl", "mqtttopic"];
const PASSWORD_IN_URL = /:\/\/[^:/@]{0,200}:([^@/]{1,200})@/;

/** An error's text may repeat what the monitor logs in with. */
function withoutLogins(text: string | undefined, monitor: Json | undefined): string | undefined {
  const logins = Object.entries(isObject(monitor) ? monitor : {}).flatMap(([name, value]) => {
    if (typeof value !== "string") return [];
    const isLogin = namesASecret(name) || /connectionstring/i.test(name);
    const given = isLogin ? value : PASSWORD_IN_URL.exec(value.slice(0, 1000))?.[1];
    return given && given.length > 3 ? [given] : [];
  });
  return logins
    .slice(0, MOST_SECRETS)
    .reduce<string | undefined>((rest, login) => rest?.replaceAll(login, HIDDEN), text?.slice(0, 10_000));
}

function labelsOf(monitor: Json): Pairs {
  const [host, port] = [textAt(monitor, "hostname"), textField(monitor, "port")];
  const container = textAt(monitor, "docker_container");
  const tags = listAt(monitor, "tags");
  const labels: Pairs = tags
    .slice(0, MOST_TAGS)
    .map((tag) => [textAt(tag, "name") ?? "tag", textAt(tag, "value") ?? "yes"]);
  if (tags.length > MOST_TAGS) labels.push(["…", `${tags.length - MOST_TAGS} more`]);
  if (container) labels.unshift(["container", container]);
  if (host) labels.unshift(["host", port ? `${host}:${port}` : host]);
  return labels.filter(([name]) => !namesASecret(name));
}

function targetOf(monitor: Json): string {
  const fields = TARGET_FIELDS.map((name) =>
    withoutEmbeddedCredentials(textField(monitor, name)?.slice(0, 2000) ?? ""),
  );
  return hashOf(JSON.stringify(fields));
}

/** Only named fields are read: some versions send the monitor's passwords beside them. */
export const uptimeKuma: Monitor = {
  recognises: (body) => isObject(body) && typeof body.msg === "string" && "heartbeat" in body && "monitor" in body,
  read(body) {
    const [monitor, beat] = [at(body, "monitor"), at(body, "heartbeat")];
    if (!isObject(beat) || !isObject(monitor)) {
      const text = withoutLogins(textAt(body, "msg"), monitor);
      if (!text) throw invalid('The body has no "msg".');
      return { text };
    }
    const status = Number(beat.status);
    if (status !== DOWN && status !== UP)
      return { ignored: "The monitor is pending or in maintenance, and neither down nor up." };
    const name = textAt(monitor, "name") ?? "Monitor";
    const labels = labelsOf(monitor);
    // A reminder is not important. Some versions write that as 0.
    const isChange = at(beat, "important") === undefined ? undefined : Number(beat.important) === 1;
    const seenAt = parseIsoTime(textAt(beat, "time")?.slice(0, 50) ?? "")?.instant;
    const url = textAt(monitor, "url")?.split(/[?#]/, 1)[0];
    return {
      alerts: [
        {
          alert: {
            name,
            state: status === DOWN ? "firing" : "resolved",
            labels: labels.length > 0 ? Object.fromEntries(labels) : undefined,
          },
          identity: `kuma-${textField(monitor, "id") ?? name}`,
          target: targetOf(monitor),
          changedAt: seenAt ?? (isChange ? Date.now() : undefined),
          isChange,
          words: {
            summary: withoutLogins(textAt(beat, "msg") ?? textAt(body, "msg"), monitor),
            shownLabels: labels,
            links: url ? [["Open", url]] : [],
          },
        },
      ],
    };
  },
};
