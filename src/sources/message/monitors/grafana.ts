import { createHmac } from "node:crypto";
import { at, textAt } from "../../../basics/json.ts";
import type { RawRequest } from "../../../input/request.ts";
import { equalInConstantTime } from "../../../secrets/credentials.ts";
import type { Monitor } from "../monitor.ts";
import { isGroup, readGroup } from "./alertmanager.ts";

export const grafana: Monitor = {
  recognises: (body) => isGroup(body) && (at(body, "orgId") !== undefined || !!textAt(body, "alerts", 0, "silenceURL")),
  read: (body) =>
    readGroup(body, (alert) => [
      ["Graph", textAt(alert, "panelURL") ?? textAt(alert, "dashboardURL") ?? textAt(alert, "generatorURL")],
      ["Silence", textAt(alert, "silenceURL")],
    ]),
};

/** Grafana's user names the header for the time stamp, so any whose name ends in that word is tried. */
export function isSignedByGrafana({ headers, bytes }: RawRequest, secrets: string[]): boolean {
  const signature = headers["x-grafana-alerting-signature"]?.toLowerCase();
  if (!signature) return false;
  const stamp = Object.entries(headers).find(([name]) => name.endsWith("timestamp"))?.[1];
  const signed = (secret: string, prefix: string): string =>
    createHmac("sha256", secret).update(prefix).update(bytes).digest("hex");
  return secrets.some((secret) =>
    ["", `${stamp}:`].some((prefix) => equalInConstantTime(signature, signed(secret, prefix))),
  );
}
