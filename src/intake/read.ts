import { invalid } from "../basics/refusal.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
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
  return kindOf(source).readApart?.(request, source, limits) ?? runBySize(readByKind, source, request, source, limits);
}
