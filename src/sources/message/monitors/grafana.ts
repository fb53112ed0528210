import { hashOf } from "../../../basics/hash.ts";
import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import type { Monitor } from "../monitor.ts";
import { isGroup, readGroup } from "./alertmanager.ts";
import { ownTextOf, valuesOf } from "./grafana-words.ts";

/** The Test button's group key ends in a fingerprint and the time. A route's key starts with a brace. */
function isTest(body: Json): boolean {
  const [alert, second] = listAt(body, "alerts");
  if (!alert || second) return false;
  const key = textAt(body, "groupKey") ?? "";
  const isRouted = key.startsWith("{");
  if (!isRouted && /-[0-9a-f]{16}-\d{10}$/.test(key.slice(-40))) return true;
  const isOfARule = isRouted && !!textAt(alert, "generatorURL")?.includes("/alerting/");
  return (
    !isOfARule && at(alert, "labels", "alertname") === "TestAlert" && at(alert, "labels", "instance") === "Grafana"
  );
}

export const grafana: Monitor = {
  recognises: (body) => isGroup(body) && (at(body, "orgId") !== undefined || !!textAt(body, "alerts", 0, "silenceURL")),
  read(body) {
    const { alerts, group } = readGroup(body, (alert) => ({
      links: [
        ["Graph", textAt(alert, "panelURL") ?? textAt(alert, "dashboardURL") ?? textAt(alert, "generatorURL")],
        ["Image", textAt(alert, "imageURL")],
        ["Silence", textAt(alert, "silenceURL")],
      ],
      values: valuesOf(alert),
      // When its query fails, a rule keeps its summary, which then tells of something that nobody has measured.
      gistIn: textAt(alert, "annotations", "Error")?.trim() ? "Error" : undefined,
    }));
    const organisation = hashOf(textField(body, "orgid") ?? "");
    return { alerts, group: { ...group, organisation, text: ownTextOf(body), isTest: isTest(body) } };
  },
};
