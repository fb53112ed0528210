import type { AlertHooks } from "../../causes/alert-hooks.ts";
import { formOrText } from "../../input/form.ts";
import type { Privacy } from "../../secrets/redact.ts";
import type { Condition, FieldHints, OpenAlert } from "../kind-admin.ts";
import { filterAndAlert } from "./decide.ts";
import { checksOf, isKeyOf } from "./rules/checks.ts";
import { isEarlierKeyOf } from "./rules/earlier-keys.ts";
import type { DeviceSource } from "./settings.ts";
import { HEARD_PREFIX, silentDevices } from "./silence.ts";

/** The console's form, for every kind that reads devices. */
export const deviceForm: Record<string, FieldHints> = {
  bundle: { start: true },
  post: {},
  names: { placeholder: '"0x00158d0001": Freezer', folded: true },
  places: { placeholder: "home: { lat: 52.52, lon: 13.40, radius: 150m }", folded: true },
  summary: { placeholder: "every day at 07:00", folded: true },
  fields: { placeholder: "[temperature, humidity]", folded: true },
  units: { placeholder: "temp: celsius", folded: true },
  convert: { placeholder: "temperature: fahrenheit", folded: true },
  min_interval: { placeholder: "5m", folded: true },
  min_change: { placeholder: "temperature: 0.5", folded: true },
  min_distance: { placeholder: "50m", folded: true },
  alerts: { placeholder: "temperature: { below: 3 }", folded: true },
};

type Watching = Pick<DeviceSource, "alerts" | "expect_every">;

export function deviceHooks({ alerts, expect_every }: Watching): Required<Pick<AlertHooks, "stillApplies">> {
  const checks = checksOf(alerts);
  return {
    stillApplies: (key) =>
      key.startsWith(HEARD_PREFIX)
        ? expect_every !== undefined
        : checks.some((check) => isKeyOf(key, check) || isEarlierKeyOf(key, check)),
  };
}

/** The open alerts that the source's settings still watch for. */
export function deviceAlerts(source: Watching, alerts: OpenAlert[]): Condition[] {
  const { stillApplies } = deviceHooks(source);
  return alerts.filter(({ key }) => stillApplies(key));
}

/** With `precision`, any field may hold the exact place, and so may the numbers that a refusal quotes. */
export function devicePrivacy({ precision }: { precision?: number }): Partial<Privacy> {
  if (precision === undefined) return {};
  return {
    withholds: 'The source has a "precision", so nothing that it is sent is kept.',
    screen: (text) => text.replace(/"[^"]*\d[^"]*"/g, '"…"').replace(/(?<=\d)[.,]\d+/g, "…"),
  };
}

/** What the kinds have in common whose devices report over HTTP. */
export const deviceKind = {
  labels: { fromSenders: "all" } as const,
  privacy: devicePrivacy,
  alerts: deviceHooks,
  decide: filterAndAlert,
  background: () => silentDevices({ hearsWhilePaused: true }),
};
export const deviceAdmin = { conditions: deviceAlerts, form: deviceForm, bodyOfWords: formOrText };
