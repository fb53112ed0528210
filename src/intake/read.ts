import { invalid } from "../basics/refusal.ts";
import type { Plan, Planner } from "../causes/plan.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import { type People, withInvolvedUsers } from "../routing/involved.ts";
import type { ReadResult } from "../sources/kind.ts";
import { kindOf, type Source } from "../sources/source.ts";
import { runBySize } from "./off-thread.ts";

export function readByKind(
  request: RawRequest,
  source: Source,
  limits: Limits,
): ReadResult<unknown> | Promise<ReadResult<unknown>> {
  const { read } = kindOf(source);
  if (!read) throw invalid(`A ${source.kind} source takes no requests.`);
  return read(request, source, limits);
}

/** Reads a request on the thread that suits it. */
export function readRequest(request: RawRequest, source: Source, limits: Limits): ReturnType<typeof readByKind> {
  return kindOf(source).script?.read(request, source, limits) ?? runBySize(readByKind, source, request, source, limits);
}

export function planOf(result: ReadResult<unknown>, source: Source, people: People = {}): Plan | Planner {
  if (!("facts" in result)) return result;
  const { decide } = kindOf(source);
  if (!decide) throw new Error(`The kind ${source.kind} gives facts, and has no "decide".`);
  return async (memory) => withInvolvedUsers(await decide(result.facts, source, memory), people);
}
