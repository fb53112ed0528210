import { parseExactJson } from "../../input/json.ts";
import type { Payload } from "../../input/payload.ts";
import type { Cause } from "../../protocol/cause.ts";
import { validateMeasurement } from "../../protocol/measurement.ts";

export function readingsOf({ text, maxNesting }: Payload): Cause[] {
  return [{ kind: "reading", measurement: validateMeasurement(parseExactJson(text, maxNesting)) }];
}
