import { parseRetryAfter } from "../../basics/time.ts";
import { type Download, problemOf } from "../../net/download.ts";
import type { LeaderTools } from "../background.ts";
import type { PollFailure } from "./poll-state.ts";
import type { FeedSource } from "./settings.ts";

const FEED_TYPES = "application/atom+xml, application/rss+xml, application/feed+json, */*;q=0.8";

export type Fetched = { download?: Download; conditions?: Record<string, string> } | PollFailure;

export async function fetchFeed(
  source: FeedSource,
  conditions: Record<string, string>,
  { limits, signal }: LeaderTools,
): Promise<Fetched> {
  const { guardedFetch } = await import("../../net/fetch.ts");
  try {
    const { url, status, headers, body } = await guardedFetch(source.url, {
      allowHosts: source.allow_hosts,
      limits,
      signal,
      headers: { accept: FEED_TYPES, ...conditions },
      wantsBody: () => true,
    });
    if (status === 304) return {};
    if (!body)
      return { problem: `the server answered ${status}`, retryAfterMs: parseRetryAfter(headers["retry-after"]) };
    const { etag, "last-modified": modified } = headers;
    return {
      download: { url, headers, bytes: body },
      conditions: { ...(etag && { "if-none-match": etag }), ...(modified && { "if-modified-since": modified }) },
    };
  } catch (error) {
    return { problem: problemOf(error) };
  }
}
