import { webUrl } from "../../basics/urls.ts";

const LONGEST_URL = 2000;
const TRACKING =
  /^(?:utm_\w*|mtm_\w+|pk_(?:campaign|kwd|source|medium)|at_(?:medium|campaign)|mc_[ce]id|(?:fb|g|d|y|ms)clk?id|igshid|_hs(?:enc|mi)|_ga|wt[._]mc(?:_id)?|xtor|phpsessid|jsessionid)(?:=|$)/i;

export function linkOf(written: string | undefined, base?: string): string | undefined {
  const link = written ? webUrl(written, base) : undefined;
  return link && link.length <= LONGEST_URL ? link : undefined;
}

/** The same for addresses that differ only in scheme, `www.`, a final slash or tracking. Other text stays. */
export function comparable(text: string): string {
  const url = /^https?:\/\//i.test(text) ? URL.parse(text) : null;
  if (!url) return text;
  const query = url.search
    .slice(1)
    .split("&")
    .filter((pair) => pair !== "" && !TRACKING.test(pair));
  const fragment = TRACKING.test(url.hash.slice(1)) ? "" : url.hash;
  return `//${url.host.replace(/^www\./, "")}${url.pathname.replace(/\/$/, "")}?${query.sort().join("&")}${fragment}`;
}
