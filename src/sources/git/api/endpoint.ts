import { textAt } from "../../../basics/json.ts";
import { memoised } from "../../../basics/memoised.ts";
import { invalid, Refusal } from "../../../basics/refusal.ts";
import { oneLine } from "../../../render/cut.ts";
import { callerOf, type Endpoint, ForgeFailure } from "./call.ts";
import { giteaApi } from "./gitea.ts";
import { githubApi } from "./github.ts";
import { gitlabApi } from "./gitlab.ts";
import type { ApiSettings } from "./settings.ts";

const APIS = [giteaApi, gitlabApi, githubApi];

/** On these hosts the forge is at the top, so a path is that of a group or a repository. */
const PUBLIC_FORGES = new Map([
  ["gitlab.com", gitlabApi],
  ["codeberg.org", giteaApi],
  ["gitea.com", giteaApi],
]);

/** GitHub's own hosts have their API on another host, whose name begins with `api.`. */
const GITHUB_HOST = /^(?:www\.|api\.)?(github\.com|[\w-]+\.ghe\.com)$/;

/** The web address of the forge that `api.url` names, without a slash at its end. */
export function siteOf({ url }: ApiSettings): string {
  const { origin, host, pathname } = new URL(url);
  const publicHost = PUBLIC_FORGES.has(host) ? host : GITHUB_HOST.exec(host)?.[1];
  return publicHost ? `https://${publicHost}` : origin + pathname.replace(/(?:\/+api(?:\/v[134])?)?\/*$/i, "");
}

/** Where the API may be, going by the address alone. */
export function candidatesFor(settings: ApiSettings): Endpoint[] {
  const site = siteOf(settings);
  const { host } = new URL(site);
  if (GITHUB_HOST.test(host)) return [{ api: githubApi, root: `https://api.${host}` }];
  const path = new URL(settings.url).pathname.toLowerCase().replace(/\/+$/, "");
  const named = PUBLIC_FORGES.get(host) ?? APIS.find(({ rootPath }) => path.endsWith(rootPath));
  if (named) return [{ api: named, root: site + named.rootPath }];
  // GitHub Enterprise may have its API at the top of a host, and so may a proxy in front of GitHub.
  return [...APIS.map((api) => ({ api, root: site + api.rootPath })), { api: githubApi, root: site }];
}

/** `refusal` is set where an API answered, and turned the token down. */
type Found = Endpoint & { login?: string; refusal?: ForgeFailure };

/** Asks each candidate whose token this is. */
async function search(candidates: Endpoint[], { token }: ApiSettings, signal?: AbortSignal): Promise<Found> {
  let [refused, redirect]: [Found?, ForgeFailure?] = [];
  for (const endpoint of candidates) {
    try {
      const login = textAt(await callerOf(endpoint, token, signal)("GET", "/user"), endpoint.api.loginKey);
      if (login) return { ...endpoint, login };
    } catch (error) {
      if (!(error instanceof ForgeFailure) || error.status === undefined || error.status >= 500) throw error;
      if ([401, 403, 429].includes(error.status)) refused ??= { ...endpoint, refusal: error };
      // A forge sends a stranger from an unknown page to its login, with a 302 or a 303.
      if (error.status === 301 || error.status === 308) redirect ??= error;
    }
  }
  if (refused) return refused;
  const names = [...new Set(candidates.map(({ api }) => api.name))].join(", ");
  throw (
    redirect ?? new Refusal("not_found", `api.url has no API of ${names}. Give the address of the forge's start page.`)
  );
}

const foundFor = memoised((_settings: ApiSettings): { endpoint?: Endpoint } => ({}));

/** The API that serves a repository. `forge` is the name of the forge whose webhook told of it, if that is known. */
export async function endpointFor(
  settings: ApiSettings,
  forge: string | undefined,
  signal: AbortSignal,
): Promise<Endpoint> {
  const fits = ({ api }: Pick<Endpoint, "api">): boolean => !forge || api.forges.includes(forge);
  if (!APIS.some((api) => fits({ api })))
    throw invalid(`That repository is on ${forge}. Causeway can act only on GitHub, GitLab, Gitea and Forgejo.`);
  const known = foundFor(settings);
  const [first, ...others] = (known.endpoint ? [known.endpoint] : candidatesFor(settings)).filter(fits);
  if (!first) throw invalid(`That repository is on ${forge}, and api.url is the address of another forge.`);
  if (others.length === 0) return first;
  // A token that may not read its own account can still comment, so a refusal ends nothing here.
  const found = await search([first, ...others], settings, signal);
  if (found.login) known.endpoint = found;
  return found;
}

/** For `causeway check`. */
export async function checkToken(settings: ApiSettings): Promise<string> {
  const { api, login = "", refusal } = await search(candidatesFor(settings), settings);
  if (refusal) throw refusal;
  return `acts as ${oneLine(login)} on ${api.name} at ${new URL(siteOf(settings)).host}`;
}
