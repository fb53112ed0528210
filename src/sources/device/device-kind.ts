import { formOrText } from "../../input/form.ts";
import type { Privacy } from "../../secrets/redact.ts";
import type { Condition, FieldHints, OpenAlert } from "../kind-admin.ts";
import { filterAndAlert } from "./decide.ts";
import { hasRuleFor } from "./rules.ts";
import type { DeviceSource } from "./settings.ts";
import { HEARD_PREFIX, silentDevices } from "./silence.ts";

/** The console's form, for every kind that reads devices. */
export const deviceForm: Record<string, FieldHints> = {
  bundle: { start: true },
  fields: { placeholder: "[temperature, humidity]", folded: true },
  units: { placeholder: "temp: celsius", folded: true },
  convert: { placeholder: "temperature: fahrenheit", folded: true },
  min_interval: { placeholder: "5m", folded: true },
  min_change: { placeholder: "temperature: 0.5", folded: true },
  min_distance: { placeholder: "50m", folded: true },
  alerts: { placeholder: "temperature: { below: 3 }", folded: true },
};

/** The open alerts that the source's settings still watch for. */
export function deviceAlerts(source: Pick<DeviceSource, "alerts" | "expect_every">, alerts: OpenAlert[]): Condition[] {
  return alerts.filter(({ key }) =>
    key.startsWith(HEARD_PREFIX) ? source.expect_every : hasRuleFor(key, source.alerts),
  );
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
  privacy: devicePrivacy,
  alerts: () => ({}),
  decide: filterAndAlert,
  background: () => silentDevices,
};
export const deviceAdmin = { conditions: deviceAlerts, form: deviceForm, bodyOfWords: formOrText };
