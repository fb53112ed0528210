import { azureDevOps } from "./azure-devops.ts";
import { bitbucketCloud } from "./bitbucket-cloud.ts";
import { bitbucketDataCenter } from "./bitbucket-data-center.ts";
import type { Forge } from "./forge.ts";
import { forgejo, gitea } from "./gitea.ts";
import { github } from "./github.ts";
import { gitlab } from "./gitlab.ts";
import { gogs } from "./gogs.ts";
import { plainGit } from "./plain-git.ts";

/** The first that recognises a request takes it. Forgejo, Gitea and Gogs each also send the later ones' headers. */
export const FORGES: Forge[] = [
  forgejo,
  gitea,
  gogs,
  github,
  gitlab,
  bitbucketCloud,
  bitbucketDataCenter,
  plainGit,
  azureDevOps,
];
