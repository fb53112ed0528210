import { at, textAt } from "../basics/json.ts";
import { serverOf } from "../basics/matrix-ids.ts";
import { messageOf } from "../basics/refusal.ts";
import { webUrl, withoutCredentials } from "../basics/urls.ts";
import { HomeserverError } from "./homeserver-error.ts";
import { briefRequest, jsonOf, Transport } from "./transport.ts";

const TIMEOUT_MS = 10_000;
const MOST_REDIRECTS = 10;
const VERSIONS = "/_matrix/client/versions";

/** `reason` says why there is nothing of use, and `isUnanswered` that not even an error page came. */
interface Finding {
  url?: string;
  json?: unknown;
  reason?: string;
  isUnanswered?: boolean;
}

async function getJson(transport: Transport, first: string): Promise<Finding> {
  let url = first;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    try {
      const answer = await transport.request(url, briefRequest("GET", { "user-agent": "Causeway" }, TIMEOUT_MS));
      if (answer.statusCode < 300) return { url, json: jsonOf(answer) };
      const next = answer.statusCode < 400 && webUrl(answer.headers.location, url);
      if (!next) return { reason: `it answered ${answer.statusCode}` };
      if (url.startsWith("https:") && !next.startsWith("https:"))
        return { reason: `it redirects to ${next}, without HTTPS` };
      url = next;
    } catch (error) {
      const reason = url === first ? messageOf(error) : `it redirects to ${url}: ${messageOf(error)}`;
      return { reason, isUnanswered: true };
    }
  }
  return { reason: `it redirects more than ${MOST_REDIRECTS} times` };
}

/** The client API's address after any redirects, since later requests follow none. */
async function findApi(transport: Transport, base: string): Promise<Finding> {
  const { url, json, reason } = await getJson(transport, base + VERSIONS);
  if (!url) return { reason };
  if (!Array.isArray(at(json, "versions"))) return { reason: "its answer is not a homeserver's" };
  const address = url.split("?")[0]?.replace(/\/$/, "");
  return { url: address?.endsWith(VERSIONS) ? address.slice(0, -VERSIONS.length) : base };
}

async function discover(transport: Transport, given: string): Promise<string> {
  const isUrl = /^https?:\/\//i.test(given);
  const url = (isUrl ? given : `https://${(given.startsWith("@") && serverOf(given)) || given}`).replace(/\/+$/, "");
  const direct = isUrl ? await findApi(transport, url) : undefined;
  if (direct?.url) return direct.url;
  const wellKnownUrl = `${isUrl ? url : url.replace(/:\d+$/, "")}/.well-known/matrix/client`;
  const wellKnown = await getJson(transport, wellKnownUrl);
  const delegated = webUrl(textAt(wellKnown.json, "m.homeserver", "base_url"))?.replace(/\/+$/, "") ?? url;
  if (/^https:/i.test(url) && !/^https:/i.test(delegated))
    throw new HomeserverError(`${url} names a homeserver without HTTPS. Give its URL yourself if that is right.`);
  const found = direct && delegated === url ? direct : await findApi(transport, delegated);
  if (found.url) return found.url;
  const also =
    wellKnown.isUnanswered && wellKnown.reason !== found.reason
      ? ` ${withoutCredentials(wellKnownUrl)} failed too: ${wellKnown.reason}.`
      : "";
  throw new HomeserverError(
    `No Matrix homeserver answers at ${withoutCredentials(delegated)}: ${found.reason}.${also} If the address is wrong, give the homeserver's URL, such as https://matrix.example.org.`,
  );
}

/** The client API's address for a server name, a user id or a URL. A URL that is one already is kept. */
export function discoverHomeserver(given: string): Promise<string> {
  const transport = new Transport();
  return discover(transport, given).finally(() => transport.close());
}
