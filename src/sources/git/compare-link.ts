import { webUrl } from "../../basics/urls.ts";
import type { RefChange } from "./forge.ts";

/** A comparison with the all-zero id, with nothing, or by a template that wasn't filled in. */
const WITHOUT_BASE = /[/=]0{7,}\.\.|\/compare\/(?:\.\.|$)|%7Bbase%7D/;

/** The forge's link, unless it shows no commits: Gitea, for one, sends its home page for a new branch. */
export function usableLink({ compareUrl, name }: RefChange, repositoryUrl: string): string | undefined {
  const link = webUrl(compareUrl);
  if (!link) return undefined;
  const path = new URL(link).pathname.replace(/\/$/, "");
  const isAboveCommits = `${URL.parse(repositoryUrl)?.pathname}/`.startsWith(`${path}/`) || path === "";
  const comparesWithItself = [name, encodeURIComponent(name.toWellFormed())].some((base) =>
    link.includes(`/compare/${base}...`),
  );
  return isAboveCommits || comparesWithItself || WITHOUT_BASE.test(link) ? undefined : link;
}

/** A link in the form that GitHub, GitLab, Gitea and Gogs share. A new branch gets its list of commits. */
export function commonLink({ before, after }: RefChange, pagesUrl: string): string | undefined {
  return webUrl(before ? `${pagesUrl}/compare/${before}...${after}` : `${pagesUrl}/commits/${after}`);
}
