import type { JsonObject } from "../../basics/json.ts";
import type { Cause } from "../../causes/cause.ts";
import { CHART_KEY } from "../../protocol/types.ts";
import type { ChartImage } from "./image.ts";

/**
 * Charts wait in lanes of their own, so a homeserver that is slow to take files holds up no alert and no other answer.
 * No source's name has a colon.
 */
export const CHARTS_SOURCE = "causeway:charts";

/** The chart only shows what the room was told or has asked for, so it is marked as no cause for effects. */
export function asIllustration({ cause }: ChartImage, relation: JsonObject = {}): Cause {
  return { ...cause, content: { ...cause.content, ...relation, [CHART_KEY]: {} } };
}
