import type { z } from "zod";
import { invalid } from "../basics/refusal.ts";
import { parsed } from "../config/problems.ts";
import { parseJson } from "../input/json.ts";
import type { Limits } from "../input/settings/limits.ts";
import { rawRequest } from "./admin-route.ts";
import type { SourceRequest } from "./request.ts";

/** The `duration` in an admin's JSON body or query, in milliseconds. */
export async function durationIn(
  request: SourceRequest,
  schema: z.ZodType<{ duration?: number }>,
  limits: Limits,
): Promise<number | undefined> {
  const text = Buffer.from((await rawRequest(request, limits)).bytes).toString();
  const inBody = text.trim() ? parsed(schema, parseJson(text, limits.nesting)).duration : undefined;
  const inQuery = parsed(schema, { ...(request.query as object) }).duration;
  if (inBody && inQuery && inBody !== inQuery) throw invalid("The body and the query give different durations.");
  return inBody ?? inQuery;
}
