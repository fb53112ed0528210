import { parseExactJson } from "../../input/json.ts";
import type { Payload } from "../../input/payload.ts";
import type { Cause } from "../../protocol/cause.ts";
import { validateGeo } from "../../protocol/geo.ts";

export function locationsOf({ text, maxNesting }: Payload): Cause[] {
  return [{ kind: "location", geo: validateGeo(parseExactJson(text, maxNesting)) }];
}
