import type { Limits } from "../config/schema.ts";
import { FetchFailure, guardedFetch } from "../net/fetch.ts";
import type { PendingCause, ResourceCause } from "../protocol/cause.ts";
import { describe } from "../sources/url/describe.ts";

export async function preview(
  { url, title, comment }: PendingCause,
  allowHosts: string[],
  limits: Limits,
  signal: AbortSignal,
): Promise<ResourceCause> {
  try {
    const { status, body } = await guardedFetch(url, {
      allowHosts,
      limits,
      signal,
      headers: {},
      wantsBody: () => true,
    });
    if (!body) throw new FetchFailure(`the server answered ${status}`);
    return { kind: "resource", rdf: describe({ id: url, bytes: body }), title, comment };
  } catch (error) {
    if (!(error instanceof FetchFailure)) throw error;
    return { kind: "resource", rdf: { "@id": url }, title, comment, problem: error.message };
  }
}
