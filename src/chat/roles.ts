import { serverOf } from "../basics/matrix-ids.ts";
import { memoised } from "../basics/memoised.ts";
import type { Config } from "../config/schema.ts";
import type { Poster } from "../pipeline/submission.ts";
import { type Glob, globList, matchesPieces, plainGlob } from "../routing/matcher.ts";
import type { Services } from "../services.ts";
import { hasAlerts } from "../sources/source.ts";
import type { Episode } from "../store/episodes.ts";

/** Each role may do all that the roles before it may. A user is `rung` in a room where an open alert rang them by name. */
const ROLES = ["stranger", "rung", "team", "admin"] as const;
export type Role = (typeof ROLES)[number];

export const isAtLeast = (role: Role, least: Role): boolean => ROLES.indexOf(role) >= ROLES.indexOf(least);

const localPartOf = (userId: string): string => userId.split(":", 1)[0] ?? "";

/** The name and the server match apart, so that no star spans both. "@Ada" and "@ada" can be different users. */
function userGlob(pattern: string): Glob {
  const [pieces, isServer] = [localPartOf(pattern).split("*"), plainGlob(serverOf(pattern) ?? "*")];
  return (userId) => matchesPieces(pieces, localPartOf(userId)) && isServer(serverOf(userId) ?? "");
}

/** A list that only excludes would let in the rest of the world. */
const namesAnyone = (team: string[]): boolean => team.some((pattern) => !pattern.startsWith("!"));

/** The role that the configuration gives, which is the same in every room. */
export function configuredRole(userId: string, { matrix: { admins, team }, people }: Config): Exclude<Role, "rung"> {
  if (admins.includes(userId)) return "admin";
  const isInTeam = Object.hasOwn(people, userId) || (namesAnyone(team) && globList(team, userGlob)([userId]));
  return isInTeam ? "team" : "stranger";
}

/** Those who may act on a forge. A glob in `matrix.team` may let in a whole server, so it doesn't count. */
export const isAdminOrPerson = (userId: string, { matrix, people }: Config): boolean =>
  matrix.admins.includes(userId) || Object.hasOwn(people, userId);

export function mayAnswer(userId: string, config: Config): (episode: Episode) => boolean {
  const isInTeam = isAtLeast(configuredRole(userId, config), "team");
  return ({ rang = [] }) => isInTeam || rang.includes(userId);
}

const ringsByName = memoised((owner: Poster & { alerts?: { notify?: string[] }[] }): boolean => {
  const ways = [owner, ...(owner.routes ?? [])];
  const ringers = [...ways, ...ways.flatMap(({ escalate }) => escalate ?? []), ...(owner.alerts ?? [])];
  return ringers.some(({ notify }) => notify?.some((each) => each.startsWith("@"))) && hasAlerts(owner);
});

/** Whether anyone is more than a stranger, or can become so. */
export function canAnyoneAct({ config: { matrix, people }, sources, trouble }: Services): boolean {
  if (matrix.admins.length > 0 || namesAnyone(matrix.team) || Object.keys(people).length > 0) return true;
  return ringsByName(trouble) || sources.all().some((source) => ringsByName(source));
}
