import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { textField } from "../../../input/payload.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { HIDDEN, namesASecret } from "../../../secrets/patterns.ts";
import type { Monitor } from "../monitor.ts";

const [DOWN, UP] = [0, 1];
const MOST_SECRETS = 20;
const MOST_TAGS = 8;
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
    const [host, port] = [textAt(monitor, "hostname"), textField(monitor, "port")];
    const labels = [
      ...(host ? [["host", port ? `${host}:${port}` : host]] : []),
      ...listAt(monitor, "tags")
        .slice(0, MOST_TAGS)
        .map((tag) => [textAt(tag, "name") ?? "tag", textAt(tag, "value") ?? "yes"]),
    ].filter(([label = ""]) => !namesASecret(label)) as [string, string][];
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
          changedAt: parseIsoTime(textAt(beat, "time")?.slice(0, 50) ?? "")?.instant,
          summary: withoutLogins(textAt(beat, "msg") ?? textAt(body, "msg"), monitor),
          labels,
          links: url ? [["Open", url]] : [],
        },
      ],
    };
  },
};
