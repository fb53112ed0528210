import { listOf, text } from "../input/settings/values.ts";

export const quietSetting = listOf(text).describe('Holds what isn\'t urgent at these times: "22:00-07:00", "Sat-Sun".');

/** When the quiet time that `now` lies in ends, together with any that follow without a break. Undefined outside one. */
export function quietUntil(_ranges: string[], _zone: string, _now: number): number | undefined {
  return undefined;
}
