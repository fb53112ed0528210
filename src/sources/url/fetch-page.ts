import type { Cause, PendingCause } from "../../causes/cause.ts";
import { type Download, FetchFailure, problemOf } from "../../net/download.ts";
import type { LeaderTools } from "../background.ts";
import type { describe } from "./describe.ts";
import { describeFile, isWorthReading } from "./file.ts";

const PAGE_TYPES = "text/html, application/xhtml+xml, application/rdf+xml;q=0.9, */*;q=0.8";

export async function describeDownload(id: string, download: Download): ReturnType<typeof describe> {
  return (await import("./describe.ts")).describe(id, download);
}

/** Whatever goes wrong with the page, the link is still posted, with the reason. */
export async function fetchPage(
  { url: id, title, comment }: PendingCause,
  allowHosts: string[],
  { limits, signal, offThread }: LeaderTools,
): Promise<Cause> {
  const { guardedFetch } = await import("../../net/fetch.ts");
  const cause = { kind: "resource", title, comment } as const;
  try {
    const { url, status, headers, body } = await guardedFetch(id, {
      allowHosts,
      limits,
      signal,
      headers: { accept: PAGE_TYPES },
      wantsBody: isWorthReading,
    });
    if (status >= 300) throw new FetchFailure(`the server answered ${status}`);
    if (!body) return { ...cause, rdf: describeFile(id, url, headers) };
    const described = await offThread(describeDownload, id, { url, headers, bytes: body });
    if (!described) throw new FetchFailure("the page could not be parsed");
    return { ...cause, rdf: described.rdf, origin: { truncated: described.truncated } };
  } catch (error) {
    return { ...cause, rdf: { "@id": id }, problem: problemOf(error) };
  }
}
