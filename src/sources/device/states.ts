import { isDecimal } from "../../protocol/numbers.ts";
import type { MeasuredValue, Measurement } from "../../protocol/types.ts";
import { NO_UNIT } from "../../protocol/units.ts";
import type { DeviceSource } from "./settings.ts";

const POSITIONS = new Map<string, 0 | 1>(Object.entries({ true: 1, on: 1, yes: 1, false: 0, off: 0, no: 0 } as const));

/** Text without digits is a state. Times, addresses and raw data have digits, and differ in every report. */
const WORDS = /^\p{L}[\p{L}\p{M} _'-]{0,39}$/u;
const COMPASS_POINT = /^[NESWO]{1,3}$/;
/** Under these names, any text or whole number is a state, such as the error E4. */
const NAMES_A_STATE = /(?:^| )(?:status|mode|error|fault|alarm)(?: code)?$/;
/** Under these names, 0 and 1 are off and on. */
const NAMES_A_SWITCH =
  /\b(?:state|on|ok|low|leak|flood|water|wet|smoke|gas|fire|contact|door|window|open|opened|closed|lock|locked|motion|pir|occupancy|occupied|presence|tamper|vibration|alarm|alert|relay|switch|input|output|button|pump|valve|running|active|online|charging|ignition|detected)\b/;
const NAMES_AN_EVENT = /^(?:(?:button|input|key) )?(?:action|event|click|button|gesture|scene|doorbell)(?: type)?$/;
/** What periodic reports say under those names. */
const NO_EVENT =
  /^(?:0|idle|normal|ok|clear|released|readings?|measurements?|telemetry|data|sensors?|report|update|status|heartbeat|periodic|timer|uplink|up|location|position)$/i;

/** 1 for true and ON, 0 for false and OFF, and undefined for all else. */
export function switchPosition(value: MeasuredValue): 0 | 1 | undefined {
  return typeof value === "number" ? undefined : POSITIONS.get(String(value).toLowerCase());
}

const wordsOf = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .replace(/\P{L}+/gu, " ")
    .trim()
    .toLowerCase();

/** Whether a reading says how something stands, and not how much there is of it. Each change of a state is news. */
export function isState(name: string, units: Measurement[string], { alerts }: Pick<DeviceSource, "alerts">): boolean {
  const value = Object.values(units)[0] as MeasuredValue;
  if (typeof value === "boolean") return true;
  if (!isDecimal(value)) {
    const isWord = WORDS.test(value) && !COMPASS_POINT.test(value);
    return isWord || NAMES_A_STATE.test(wordsOf(name)) || /(?:^| )state$/.test(wordsOf(name));
  }
  if (!Object.hasOwn(units, NO_UNIT) || !Number.isInteger(Number(value))) return false;
  if (NAMES_A_STATE.test(wordsOf(name))) return true;
  if (Number(value) !== 0 && Number(value) !== 1) return false;
  const isAwaited = alerts?.some(
    ({ is, quantity }) => is !== undefined && quantity.toLowerCase() === name.toLowerCase(),
  );
  return isAwaited || NAMES_A_SWITCH.test(wordsOf(name));
}

/** Whether something happened, such as a button's press. That is news even if the same happened just before. */
export function holdsEvent(measurement: Measurement = {}): boolean {
  return Object.entries(measurement).some(([name, units]) => {
    if (!/action|event|click|button|gesture|scene|doorbell|alarm/i.test(name)) return false;
    const value = Object.values(units)[0] as MeasuredValue;
    if (switchPosition(value) === 0 || NO_EVENT.test(String(value))) return false;
    // A tracker says "alarm: sos" when it happens, and a siren says "alarm: true" for as long as it sounds.
    const isAlarm = name.toLowerCase() === "alarm" && !isDecimal(value) && switchPosition(value) === undefined;
    return isAlarm || NAMES_AN_EVENT.test(wordsOf(name.slice(name.lastIndexOf(".") + 1)));
  });
}
