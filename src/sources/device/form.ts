import type { FieldHints } from "../kind.ts";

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
