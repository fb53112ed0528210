import { unescape as percentDecoded } from "node:querystring";
import { at, type JsonObject, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { ORIGIN_KEY, PROPERTY_KEYS, VOCABULARIES } from "../../../protocol/types.ts";
import type { ForgeAccess, ForgeHooks, ForgeRepository, ForgeTools } from "../../forge-access.ts";
import { shownText } from "../emails.ts";
import type { GitSource } from "../settings.ts";
import { callerOf, ForgeFailure } from "./call.ts";
import { endpointFor, siteOf } from "./endpoint.ts";
import type { Call, ForgeApi } from "./forge-api.ts";
import { noteOwnAssignment } from "./own-assignments.ts";
import { bylineOf, sendOnce } from "./own-posts.ts";
import { postedRepositories } from "./posted.ts";
import type { ApiSettings } from "./settings.ts";

const hostOf = (url: string): string | undefined => URL.parse(url)?.host;

/** A message has its repository's address, and not its name. */
function repositoryAt(url: string, settings: ApiSettings): ForgeRepository | undefined {
  const [path, base] = [URL.parse(url)?.pathname, new URL(`${siteOf(settings)}/`).pathname];
  return path ? { url, name: percentDecoded(path.slice(path.startsWith(base) ? base.length : 1)) } : undefined;
}

function subjectOf(cause: JsonObject, settings: ApiSettings): ReturnType<ForgeAccess["subjectOf"]> {
  const url =
    textAt(cause, PROPERTY_KEYS.vcs, "repository") ??
    textAt(cause, PROPERTY_KEYS.rdf, VOCABULARIES.dublinCore, "source");
  const repository = repositoryAt(url ?? "", settings);
  const number = at(cause, ORIGIN_KEY, "activity", "number");
  if (!repository || typeof number !== "number") return repository && { repository };
  const isIssue =
    textAt(cause, ORIGIN_KEY, "activity", "kind") === "issue" ||
    /\/(?:issues|work_items)\/\d+$/.test(textAt(cause, ORIGIN_KEY, "about") ?? "");
  return { repository, topic: { repository, number, isPull: !isIssue } };
}

/** GitLab drops carriage returns before it looks for quick actions, so they must be gone before those are turned off. */
function textFor(api: ForgeApi, typed: string): string {
  const text = typed.toWellFormed().replace(/\r\n?/g, "\n").replaceAll("\0", "");
  return api.defused?.(text) ?? text;
}

function accessTo(settings: ApiSettings, source: GitSource, tools: ForgeTools): ForgeAccess {
  /** The API for a repository, and the repository with all that its webhooks have told of it. */
  async function reach(given: ForgeRepository): Promise<{ api: ForgeApi; call: Call; repository: ForgeRepository }> {
    const posted = await postedRepositories(tools.memory);
    const repository = posted.find(({ url }) => url === given.url) ?? given;
    // A mirror on a second forge has the same name and other numbers. But api.url may be an inner name of the same forge.
    const host = hostOf(siteOf(settings));
    if (hostOf(repository.url) !== host && posted.some(({ url }) => hostOf(url) === host))
      throw invalid("That repository is not on the forge that api.url names.");
    const endpoint = await endpointFor(settings, repository.forge, tools.signal);
    return { api: endpoint.api, call: callerOf(endpoint, settings.token, tools.signal), repository };
  }

  return {
    subjectOf: (cause) => subjectOf(cause, settings),

    repositoriesIn: async (rooms) =>
      (await postedRepositories(tools.memory)).filter(({ room }) => rooms.includes(room)),

    async lookUp(topic) {
      const { api, call, repository } = await reach(topic.repository);
      if (topic.isPull && !api.numbersPullsApart) return undefined;
      try {
        const found = await api.read(call, { ...topic, repository });
        const isShown = !found.isConfidential || source.confidential;
        return isShown ? { ...found, title: shownText(found.title, source) } : undefined;
      } catch (error) {
        // GitHub answers 410 for an issue that was deleted.
        if (error instanceof ForgeFailure && (error.status === 404 || error.status === 410)) return undefined;
        throw error;
      }
    },

    async setOpen(topic, isOpen) {
      const { api, call, repository } = await reach(topic.repository);
      try {
        return await api.setOpen(call, { ...topic, repository }, isOpen);
      } catch (error) {
        // For a merged pull request, Gitea answers 412, and GitHub 422 with no more than "Validation Failed".
        if (!(error instanceof ForgeFailure) || (error.status !== 412 && error.status !== 422)) throw error;
        const now = await api.read(call, { ...topic, repository });
        if (now.state === "merged") return now;
        throw error;
      }
    },

    async assign(topic, login, isOwn) {
      const { api, call, repository } = await reach(topic.repository);
      if (isOwn) await noteOwnAssignment(topic, login, tools);
      return api.assign(call, { ...topic, repository }, login);
    },

    async comment(given, writing) {
      const { api, call, repository } = await reach(given.repository);
      const topic = { ...given, repository };
      const text = `${bylineOf(writing)}\n\n${textFor(api, writing.text)}`;
      const { url } = await sendOnce(
        {
          writing,
          text,
          send: () => api.comment(call, topic, text),
          recent: (since) => api.recentComments(call, topic, since),
        },
        tools,
      );
      return { reference: api.referenceTo(topic), url };
    },

    async openIssue(given, writing, description) {
      const { api, call, repository } = await reach(given);
      const text = `${bylineOf(writing)}\n\n${textFor(api, description)}`.trimEnd();
      const { number, url } = await sendOnce(
        {
          writing,
          text,
          send: () => api.openIssue(call, repository, textFor(api, writing.text), text),
          recent: (since) => api.recentIssues(call, repository, since),
        },
        tools,
      );
      return { reference: number ? api.referenceTo({ repository, number, isPull: false }) : repository.name, url };
    },
  };
}

export function forgeHooksOf(source: GitSource): ForgeHooks | undefined {
  const { api, link_numbers } = source;
  return api && { linksNumbers: link_numbers, access: (tools) => accessTo(api, source, tools) };
}
