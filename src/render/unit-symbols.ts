const SYMBOLS = new Map(
  Object.entries({
    value: "",
    celcius: "°C",
    celsius: "°C",
    fahrenheit: "°F",
    kelvin: "K",
    percent: "%",
    kpa: "kPa",
    hpa: "hPa",
  }),
);

/** How people write the unit. One that Causeway doesn't know is shown as the sender named it. */
export function unitSymbol(unit: string): string {
  return SYMBOLS.get(unit) ?? unit;
}
