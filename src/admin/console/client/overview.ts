import type { RequestView, Series, SourceView } from "../../schemas.ts";
import { ask } from "./api.ts";
import { showCharts } from "./charts.ts";
import { clockTime, element, find, link } from "./dom.ts";
import { showList } from "./live-list.ts";
import { messageActions, messageOf, reasonOf } from "./message.ts";
import { addressOf } from "./place.ts";
import { holdOf } from "./routing.ts";
import { isSearching, searchQuery, showSearch } from "./search.ts";
import { showSources } from "./sources.ts";

let chartedUpTo: string | undefined;

function drawRequest(request: RequestView): HTMLElement {
  const { key, outcome, source, room, received_at, content } = request;
  const time = clockTime(received_at, true);
  return element(
    "li",
    element(
      "div.row",
      element(`span.badge.${outcome}`, outcome),
      element("strong", source || "no such source"),
      room && element("span.muted.room", `→ ${room}`),
      element("time.muted", time),
      Object.assign(link("Open", addressOf(key)), { ariaLabel: `Open: ${source}, ${outcome}, ${time}` }),
    ),
    content && messageOf(content),
    reasonOf(request),
    holdOf(request),
    outcome === "dead" && messageActions(request),
  );
}

/** Fetches the first page's lists, and returns what shows them. */
export async function loadOverview(): Promise<() => void> {
  const [requests, sources] = await Promise.all([
    ask<RequestView[]>("GET", `requests?${searchQuery()}`),
    ask<SourceView[]>("GET", "sources"),
  ]);
  // The charts cost the server most, so they are fetched only when something may have come.
  const [newest] = isSearching() ? await ask<RequestView[]>("GET", "requests?limit=1") : requests;
  const series = chartedUpTo === newest?.key ? undefined : await ask<Series[]>("GET", "series");
  return () => {
    showList(find("#requests"), requests, ({ key }) => key, drawRequest);
    showSearch(requests.length, sources);
    showSources(sources);
    if (series) showCharts(series);
    chartedUpTo = newest?.key;
  };
}
