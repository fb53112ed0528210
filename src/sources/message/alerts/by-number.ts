import { hashOf } from "../../../basics/hash.ts";
import { DAY_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import type { SafeReport } from "../read-monitor.ts";
import { type Identified, isOpen, lookUp } from "./memory.ts";

/** One of the checks that have reported under one number. */
interface Check {
  identity: string;
  name: string;
  /** Missing for an alert that an earlier version left open. */
  target?: string;
}

const KEEP_MS = 90 * DAY_MS;
/** Beyond so many checks with one number, the one that has been silent for longest is forgotten. */
const MOST_CHECKS = 20;

/** An earlier version followed each number as one alert, and kept its name at the start of the subject. */
async function leftOpen({ identity, alert: { name } }: SafeReport, memory: SourceMemory): Promise<Check[]> {
  const { episode } = (await lookUp([identity], memory))(identity);
  if (!isOpen(episode)) return [];
  const subject = `${episode?.subject ?? name} · `;
  return [{ identity, name: subject.startsWith(`${name} · `) ? name : subject.slice(0, subject.indexOf(" · ")) }];
}

/**
 * Each Uptime Kuma numbers its checks from 1, and doesn't say which Kuma it is. So a check is known by its number, its
 * name and its target together. Someone may change the name or the target of a check that is down, and its "up" or
 * its reminder then still belongs to that alert.
 */
export async function identifyByNumber(report: SafeReport, memory: SourceMemory): Promise<Identified> {
  const { identity: number, alert, target, isChange } = report;
  const key = `checks ${number}`;
  const checks = (await memory.get<Check[]>(key)) ?? (await leftOpen(report, memory));
  const known = await lookUp([number, ...checks.map(({ identity }) => identity)], memory);
  const isDown = ({ identity }: Check): boolean => isOpen(known(identity).episode);

  const alike = checks.filter((check) => check.name === alert.name || check.target === target);
  const same = alike.find((check) => check.name === alert.name && (check.target ?? target) === target);
  const continues = alert.state === "resolved" || isChange === false;
  const own = same ?? (continues ? alike.find(isDown) : undefined);
  // A new check may be an old one that was edited. If that edit is undone while it is down, the old one must not match.
  const others = checks.filter((check) => check !== own && (own || isDown(check) || !alike.includes(check)));
  const fresh =
    checks.length === 0 ? number : `${number}#${hashOf(JSON.stringify([alert.name, target, checks])).slice(0, 8)}`;
  const identity = own?.identity ?? fresh;
  await memory.set(key, [{ identity, name: alert.name, target }, ...others].slice(0, MOST_CHECKS), KEEP_MS);
  return known(identity);
}
