import { hashOf } from "../../../basics/hash.ts";
import { DAY_MS, MINUTE_MS } from "../../../basics/time.ts";
import type { SourceMemory } from "../../../causes/plan.ts";
import type { Group } from "../monitor.ts";
import type { SafeReport } from "../read-monitor.ts";
import { type Identified, isOpen, lookUp } from "./memory.ts";

/** A monitor that has reported to the source. Its number goes into the identities of its alerts. */
interface Heard {
  number: number;
  name: string;
  organisation?: string;
}

const MONITORS_KEY = "monitors";
const KEEP_MS = 90 * DAY_MS;
/** A further monitor takes over the number of the monitor that has been silent for longest. */
const MOST_MONITORS = 8;
/** Two Prometheus servers see one episode start a little apart. */
const SAME_START_MS = MINUTE_MS;
/** Docker and Kubernetes make up such host names, and a monitor gets another each time that it is recreated. */
const MADE_UP_HOST = /(?<=\/\/)[0-9a-f]{12}(?=[:/]|$)|-[a-z0-9]{8,10}-[b-df-hj-np-tv-z0-9]{5}(?=[:/]|$)/;

/** The numbers of the monitors that may send the same alerts as this one, starting with its own. */
export async function monitorNumbers(
  { monitorUrl = "", organisation }: Group,
  memory: SourceMemory,
): Promise<number[]> {
  const name = hashOf(`${organisation} ${monitorUrl.replace(MADE_UP_HOST, "")}`);
  const heard = (await memory.get<Heard[]>(MONITORS_KEY)) ?? [];
  const earlier = heard.find((each) => each.name === name) ?? heard[MOST_MONITORS - 1];
  const own = { number: earlier?.number ?? heard.length + 1, name, organisation };
  const all = [own, ...heard.filter((each) => each !== earlier)];
  await memory.set(MONITORS_KEY, all, KEEP_MS);
  return all.filter((each) => each.organisation === organisation).map(({ number }) => number);
}

/** The first monitor's alerts have the identities that earlier versions gave to all. */
const numbered = (identity: string, number: number): string => (number === 1 ? identity : `${identity}#${number}`);

function identify(report: SafeReport, candidates: Identified[], former: Identified | undefined): Identified {
  const [own] = candidates as [Identified];
  const { startsAt = Number.NaN, alert } = report;
  const isThen = (time: number): boolean => Math.abs(time - startsAt) <= SAME_START_MS;
  const beganThen = ({ episode }: Identified): boolean => episode !== undefined && isThen(episode.startsAt);
  const isLate = ({ episode }: Identified): boolean => !!episode?.earlierStarts?.some(isThen);
  const open = candidates.filter(({ episode }) => isOpen(episode));
  const same = open.find(beganThen) ?? candidates.find(beganThen) ?? candidates.find(isLate);
  if (same) return same;
  if (former && isOpen(former.episode) && (report.startsAt === undefined || beganThen(former))) return former;
  // The monitors of a cluster take turns, and may disagree on when an alert began.
  return alert.state === "resolved" && !isOpen(own.episode) ? (open[0] ?? own) : own;
}

/**
 * Two monitors that send the same labels may be a pair, which has one alert, or watch two sites, which have one each.
 * A pair agrees on when the alert began.
 */
export async function identifyByLabels(
  reports: SafeReport[],
  numbers: number[],
  memory: SourceMemory,
): Promise<Identified[]> {
  const identitiesOf = ({ identity }: SafeReport): string[] => numbers.map((number) => numbered(identity, number));
  const formers = reports.flatMap(({ formerIdentity }) => formerIdentity ?? []);
  const known = await lookUp([...reports.flatMap(identitiesOf), ...formers], memory);
  return reports.map((report) => {
    const candidates = identitiesOf(report).map(known);
    const chosen = identify(report, candidates, report.formerIdentity ? known(report.formerIdentity) : undefined);
    return { ...chosen, hasTwin: candidates.some((each) => each !== chosen && isOpen(each.episode)) };
  });
}
