import type { Headers } from "../../input/request.ts";
import type { Forge } from "./forge.ts";
import { azureDevOps } from "./forges/azure-devops.ts";
import { bitbucketCloud } from "./forges/bitbucket-cloud.ts";
import { bitbucketDataCenter } from "./forges/bitbucket-data-center.ts";
import { forgejo, gitea, gogs } from "./forges/gitea.ts";
import { github } from "./forges/github.ts";
import { gitlab } from "./forges/gitlab.ts";
import { plainGit } from "./forges/plain-git.ts";
import { sourceHut } from "./forges/sourcehut.ts";

/** The first that recognises a request takes it. Forgejo, Gitea and Gogs each also send the later ones' headers. */
export const FORGES: Forge[] = [
  forgejo,
  gitea,
  gogs,
  github,
  gitlab,
  bitbucketCloud,
  bitbucketDataCenter,
  sourceHut,
  plainGit,
  azureDevOps,
];

export function forgeOf(headers: Headers): Forge | undefined {
  return FORGES.find((forge) => forge.recognises(headers));
}
