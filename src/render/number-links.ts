import { webUrl } from "../basics/urls.ts";

/** What a number follows in its address, by how people refer to it. A forge has no page for a sort that is missing. */
export type NumberPages = { "#"?: string; "!"?: string; "pull request #"?: string };

/** Addresses and code come first, so that a number inside them is passed over. */
const NUMBER =
  /https?:\/\/\S+|`[^`]*`|(?<![\p{L}\p{N}_&#!]|[\p{L}._-]\/)(?<=(pull request )?)([#!])([1-9]\d{0,8})(?![\p{L}\p{N}_…]|\.\d)/giu;

/** Each forge lays out its addresses in its own way, so any page of a repository shows where its numbers lead. */
export function numberPagesOf(repositoryUrl: string | undefined, pageUrl: string | undefined): NumberPages {
  const home = webUrl(repositoryUrl)?.replace(/(?:\/browse)?\/?$/, "");
  const page = webUrl(pageUrl);
  if (!home || !page?.startsWith(`${home}/`)) return {};
  const path = page.slice(home.length);
  // GitLab
  if (path.startsWith("/-/")) return { "#": `${home}/-/issues/`, "!": `${home}/-/merge_requests/` };
  // Azure DevOps keeps work items with the project.
  if (home.includes("/_git/"))
    return { "#": `${home.split("/_git/")[0]}/_workitems/edit/`, "!": `${home}/pullrequest/` };
  // Bitbucket counts pull requests apart from issues, and Data Center has no issues.
  if (/^\/(?:commits|pull-requests)\//.test(path)) {
    const isDataCenter = /\/(?:projects|users)\/[^/]+\/repos\/[^/]+$/.test(home);
    return { "#": isDataCenter ? undefined : `${home}/issues/`, "pull request #": `${home}/pull-requests/` };
  }
  // SourceHut's trackers are not tied to a repository.
  if (/\/~[^/]+\/[^/]+$/.test(home)) return {};
  // GitHub, Gitea, Forgejo and Gogs lead from an issue's address to the pull request with that number.
  return /^\/(?:commit\/[\da-f]+$|issues\/|pulls?\/|releases)/.test(path) ? { "#": `${home}/issues/` } : {};
}

/** Splits a text, so that each number such as `#12` is a piece with its address. */
export function withNumberLinks(text: string, pages: NumberPages): { text: string; href?: string }[] {
  const pieces = [];
  let end = 0;
  for (const { 0: whole, 1: isPull, 2: sign, 3: number, index } of /[#!]\d/.test(text) ? text.matchAll(NUMBER) : []) {
    const page = sign === "!" ? pages["!"] : sign && ((isPull && pages["pull request #"]) || pages["#"]);
    if (!page) continue;
    pieces.push({ text: text.slice(end, index) }, { text: whole, href: page + number });
    end = index + whole.length;
  }
  return [...pieces, { text: text.slice(end) }];
}
