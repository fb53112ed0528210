import type { JsonObject } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import type { Services } from "../services.ts";
import type { ForgeAccess, ForgeRepository } from "../sources/forge-access.ts";
import { forgeHooksOf, type Source } from "../sources/source.ts";
import { OWNED } from "../store/source-state.ts";
import type { ChatContext } from "./command.ts";
import { sourcesHere } from "./this-room.ts";

const MOST_MESSAGES_READ = 1000;

/** A source with `api` that posts to the event's room. */
export interface ForgeHere {
  source: Source;
  /** The names that the room's git sources have for it. */
  rooms: string[];
  access: ForgeAccess;
}

export type RepositoryHere = { forge: ForgeHere; repository: ForgeRepository };

export const sourcesWithForge = ({ sources }: Services): Source[] => sources.all().filter(forgeHooksOf);

export async function forgesHere(
  context: ChatContext,
  among = sourcesWithForge(context.services),
): Promise<ForgeHere[]> {
  const { store, sources } = context.services;
  const ofGit = await sourcesHere(
    context,
    sources.all().filter(({ kind }) => kind === "git"),
  );
  const here = ofGit.filter(({ rooms }) => rooms.length > 0);
  const rooms = [...new Set(here.flatMap((each) => each.rooms))];
  return here.flatMap(({ source }) => {
    if (!among.includes(source)) return [];
    const access = forgeHooksOf(source)?.access({
      memory: store.entries(OWNED.memory(source.name)),
      remember: (change) =>
        store.write(async (transaction) => {
          for (const other of here)
            if (other.source !== source) await change(transaction.entries(OWNED.memory(other.source.name)));
          return change(transaction.entries(OWNED.memory(source.name)));
        }),
      signal: context.event.signal,
    });
    return access ? { source, rooms, access } : [];
  });
}

export async function requireForgesHere(context: ChatContext): Promise<ForgeHere[]> {
  const forges = await forgesHere(context);
  if (forges.length > 0) return forges;
  throw invalid('No git source of this room has the setting "api", which Causeway needs to act on a forge.');
}

/** A source notes its repositories only while it has `api`. Its recent messages show those that posted before. */
async function repositoriesInMessages(
  { source, rooms, access }: ForgeHere,
  { store }: Services,
): Promise<ForgeRepository[]> {
  const filter = { state: "posted", source: source.name, text: "merovingian", limit: MOST_MESSAGES_READ } as const;
  return (await store.messages.list(filter)).flatMap(
    ({ room, content }) =>
      (rooms.includes(room) && access.subjectOf(JSON.parse(content ?? "{}") as JsonObject)?.repository) || [],
  );
}

/** Each repository that has posted to the room, once. */
export async function repositoriesHere(forges: ForgeHere[], services: Services): Promise<RepositoryHere[]> {
  const byUrl = new Map<string, RepositoryHere>();
  for (const forge of forges) {
    const all = [
      ...(await forge.access.repositoriesIn(forge.rooms)),
      ...(await repositoriesInMessages(forge, services)),
    ];
    for (const repository of all) if (!byUrl.has(repository.url)) byUrl.set(repository.url, { forge, repository });
  }
  return [...byUrl.values()];
}

/** Those that a person means by a whole name, by its last parts, or by an address. Letter case doesn't matter. */
export function repositoriesNamed(typed: string, all: RepositoryHere[]): RepositoryHere[] {
  const wanted = typed.toLowerCase().replace(/(?:\.git)?\/?$/, "");
  const exact = all.filter(({ repository: { name, url } }) =>
    [name, url].some((each) => each.toLowerCase() === wanted),
  );
  return exact.length > 0 ? exact : all.filter(({ repository }) => repository.url.toLowerCase().endsWith(`/${wanted}`));
}
