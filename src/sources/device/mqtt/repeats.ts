// Some bridges publish one report as JSON, and then parts of it again.

import { hashOf } from "../../../basics/hash.ts";
import { MINUTE_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";

/** A message that may be published again in parts, or that may be such a part. `whole` is a hash of the whole's topic. */
export interface Kinship {
  whole: string;
  isPart: boolean;
}

/** The parts follow at once. A bridge that is set to publish only parts sends no whole, and so loses nothing. */
const PARTS_FOLLOW_WITHIN_MS = 5 * MINUTE_MS;

const RTL_433 = /^(.*rtl_?433.*?)\/(?:events$|(devices)\/)/;
const ZIGBEE = /^((?:.*\/)?(?:zigbee2mqtt|z2m)[^/]*\/.+?)(?:\/(action|click))?$/;
/** Tasmota answers a switch's change with {"POWER":"ON"} on RESULT, and then with ON on POWER. */
const TASMOTA = /^((?:.*\/)?stat(?:\/.+)?)\/(?:RESULT|(POWER\d*))$/;
const PRESS = /"(?:action|click)"\s*:\s*"[^"]/;
/** Older versions of Zigbee2MQTT take each press back. */
const NO_PRESS = /"(?:action|click)"\s*:\s*""/;

/** A part that a source subscribes to by name is wanted. */
export function kinshipOf(topic: string, text: string, filters: string[]): Kinship | undefined {
  const [isRadio, radio = "", level] = RTL_433.exec(topic) ?? [];
  const [isZigbee, device = "", attribute] = (!isRadio && ZIGBEE.exec(topic)) || [];
  const [isTasmota, plug = "", relay] = (!isRadio && !isZigbee && TASMOTA.exec(topic)) || [];
  const part = level ?? attribute ?? relay;
  if (part && filters.some((filter) => filter.split("/").includes(part))) return undefined;
  if (isRadio || part || (isTasmota && text.includes('"POWER')))
    return { whole: hashOf(radio || device || plug), isPart: !!part };
  const isPress = isZigbee && PRESS.test(text);
  return isPress || (isZigbee && NO_PRESS.test(text)) ? { whole: hashOf(device), isPart: !isPress } : undefined;
}

export async function isRepeatedPart({ whole, isPart }: Kinship, memory: SourceMemory): Promise<boolean> {
  const [key, now] = [`whole ${whole}`, Date.now()];
  if (isPart) return Math.abs(now - ((await memory.get<number>(key)) ?? 0)) < PARTS_FOLLOW_WITHIN_MS;
  await memory.set(key, now, PARTS_FOLLOW_WITHIN_MS);
  return false;
}
