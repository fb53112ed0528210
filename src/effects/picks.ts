import { textAt } from "../basics/json.ts";
import type { ReadMessage } from "../protocol/read.ts";
import { type Alert, type Measurement, type Vcs, VOCABULARIES } from "../protocol/types.ts";
import type { ActivityFilter, AlertFilter, ForgeActivity, QuantityFilter, RepositoryFilter } from "./api.ts";

export const allows = (wanted: string | string[] | undefined, matches: (each: string) => boolean): boolean =>
  wanted === undefined || [wanted].flat().some(matches);

const isAmong = (value: string | undefined, wanted: string | string[] | undefined): boolean =>
  allows(wanted, (each) => each === value);

function isIn(url: string | undefined, { repository }: RepositoryFilter): boolean {
  const plain = (text = ""): string => text.toLowerCase().replace(/(?:\.git|\/browse)?\/?$/, "");
  return allows(repository, (each) => plain(url) === plain(each) || plain(url).endsWith(`/${plain(each)}`));
}

export function pickVcs(type: Vcs["type"]): (read: ReadMessage, filter: RepositoryFilter) => Vcs | undefined {
  return ({ vcs }, filter) => (vcs?.type === type && isIn(vcs.repository, filter) ? vcs : undefined);
}

export function pickMeasurement({ measurement }: ReadMessage, { quantity }: QuantityFilter): Measurement | undefined {
  return measurement && allows(quantity, (each) => Object.hasOwn(measurement, each)) ? measurement : undefined;
}

export function pickActivity({ origin, rdf }: ReadMessage, filter: ActivityFilter): ForgeActivity | undefined {
  const activity = origin?.activity;
  if (!activity || !rdf || !["kind", "action", "actor"].every((key) => textAt(activity, key))) return undefined;
  const [title, repository] = ["title", "source"].map((name) => textAt(rdf, VOCABULARIES.dublinCore, name));
  const isWanted =
    isAmong(activity.kind, filter.kind) && isAmong(activity.action, filter.action) && isIn(repository, filter);
  return isWanted ? { ...activity, url: rdf["@id"], title, repository, resource: rdf } : undefined;
}

export function pickAlert({ origin }: ReadMessage, { name, state, severity }: AlertFilter): Alert | undefined {
  const alert = origin?.alert;
  if (!alert || !textAt(alert, "name") || !isAmong(alert.state, state ?? ["firing", "resolved"])) return undefined;
  return isAmong(alert.name, name) && isAmong(alert.severity, severity) ? alert : undefined;
}
