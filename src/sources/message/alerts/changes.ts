import { DAY_MS, MINUTE_MS } from "../../../basics/time.ts";
import type { Cause, Plan, SourceMemory } from "../../../causes/cause.ts";
import { counted } from "../../../render/counted.ts";
import type { Condition, MemoryReader } from "../../kind.ts";
import type { AlertReport, MonitorReport } from "../monitor.ts";
import type { MessageSource } from "../settings.ts";

/** What the room was last told of an alert. */
interface Episode {
  title: string;
  startsAt: number;
  /** Set once it is resolved. */
  endsAt?: number;
  postedAt: number;
  /** When it was last reported, by a monitor that repeats what is firing. */
  seenAt?: number;
  /** Its start shared an event with others, so there is nothing to follow up on. */
  isOneOfMany?: boolean;
}

interface Pace {
  /** When the latest alerts were posted. */
  postedAt: number[];
  rangAt: number;
}

const PREFIX = "alert ";
const PACE_KEY = "pace of alerts";
const MEMORY_MS = 90 * DAY_MS;
/** An alert that is no longer repeated was silenced, or its end is not sent. */
const UNHEARD_MS = 2 * DAY_MS;
/** More alerts than this within a minute are a storm. */
const MOST_ALONE = 10;
const STORM_RINGS_EVERY_MS = 10 * MINUTE_MS;
/** Two Prometheus servers see one episode start a little apart. */
const SAME_START_MS = MINUTE_MS;
/** For this long after an end, the same start is a second Alertmanager that lags, and not a relapse. */
const LAG_MS = 5 * MINUTE_MS;

function changeIn(
  { alert, startsAt, changedAt }: AlertReport,
  known: Episode | undefined,
  now: number,
): "start" | "end" | undefined {
  if (!known) return alert.state === "firing" ? "start" : "end";
  const { endsAt } = known;
  if (changedAt !== undefined && changedAt < (endsAt ?? known.startsAt)) return undefined;
  if (endsAt === undefined) {
    if (alert.state === "resolved") return "end";
    return startsAt !== undefined && startsAt > known.startsAt + SAME_START_MS ? "start" : undefined;
  }
  const isLater = startsAt !== undefined && startsAt !== known.startsAt && startsAt >= endsAt;
  if (alert.state === "resolved") return isLater ? "end" : undefined;
  return startsAt === undefined || isLater || now - known.postedAt > LAG_MS ? "start" : undefined;
}

function episodeAfter(change: "start" | "end", report: AlertReport, known: Episode | undefined, now: number): Episode {
  const { alert, labels = [], startsAt, changedAt = now } = report;
  const title = [alert.name, ...labels.slice(0, 2).map(([, value]) => value)].join(" · ");
  const times = { postedAt: now, seenAt: startsAt && now };
  if (change === "start") return { title, startsAt: startsAt ?? changedAt, ...times };
  const firing = known?.endsAt === undefined ? known : undefined;
  return { ...firing, title, startsAt: firing?.startsAt ?? startsAt ?? changedAt, endsAt: changedAt, ...times };
}

function causeOf(
  { alert, identity, summary, description, labels, links }: AlertReport,
  episode: Episode,
  until: number | undefined,
): Cause {
  const about = `${identity}@${Math.floor(episode.startsAt / 1000)}`;
  const lastedMs = until !== undefined && until > episode.startsAt ? until - episode.startsAt : undefined;
  const origin = { alert, about, urgent: alert.state === "firing" || undefined };
  return { kind: "alert", origin, summary, description, labels, links, lastedMs };
}

/** In a storm one alert rings, and the rest share events. An end still follows up on a start that stands alone. */
async function calmStorm(
  news: { cause: Cause; episode: Episode; followsUp: boolean }[],
  memory: SourceMemory,
  now: number,
): Promise<void> {
  const pace = (await memory.get<Pace>(PACE_KEY)) ?? { postedAt: [], rangAt: 0 };
  const recent = pace.postedAt.filter((time) => now - time < MINUTE_MS);
  const isStorm = recent.length + news.length > MOST_ALONE;
  for (const { cause, episode, followsUp } of news) {
    const isUrgent = cause.origin?.urgent === true;
    const hasRung = recent.length > 0 || pace.rangAt === now ? now - pace.rangAt < STORM_RINGS_EVERY_MS : false;
    cause.isOneOfMany = isStorm && (isUrgent ? hasRung : !followsUp);
    cause.isFirst = isUrgent && !followsUp;
    if (!followsUp) episode.isOneOfMany = cause.isOneOfMany;
    if (isUrgent && !cause.isOneOfMany) pace.rangAt = now;
  }
  const postedAt = [...recent, ...news.map(() => now)].slice(-MOST_ALONE);
  await memory.set(PACE_KEY, { postedAt, rangAt: pace.rangAt } satisfies Pace, DAY_MS);
}

/** Monitors repeat all that is firing, and a pair of them sends everything twice. Only what changed is posted. */
export async function postChanges(
  { alerts, leftOut }: MonitorReport,
  source: MessageSource,
  memory: SourceMemory,
): Promise<Plan> {
  const now = Date.now();
  const stored = await memory.known(alerts.map(({ identity }) => PREFIX + identity));
  const episodes = new Map<string, Episode>();
  const news: Parameters<typeof calmStorm>[0] = [];
  for (const report of alerts) {
    const key = PREFIX + report.identity;
    const known = episodes.get(key) ?? (stored.has(key) ? await memory.get<Episode>(key) : undefined);
    const change = changeIn(report, known, now);
    const firing = known?.endsAt === undefined ? known : undefined;
    const isReminder =
      !change &&
      !!firing &&
      report.alert.state === "firing" &&
      now - firing.postedAt >= (source.remind_every ?? Infinity);
    const episode = change
      ? episodeAfter(change, report, known, now)
      : firing && { ...firing, seenAt: firing.seenAt && now, ...(isReminder && { postedAt: now }) };
    if (!episode) continue;
    episodes.set(key, episode);
    const followsUp = change !== "start" && !!firing && !firing.isOneOfMany && source.follow_ups !== "post";
    if (change || isReminder)
      news.push({ cause: causeOf(report, episode, isReminder ? now : episode.endsAt), episode, followsUp });
  }
  if (news.length > 0) await calmStorm(news, memory, now);
  for (const [key, episode] of episodes) await memory.set(key, episode, MEMORY_MS);

  const causes = news.map(({ cause }) => cause);
  if (leftOut && causes.length > 0)
    causes.push({
      kind: "notice",
      phrases: [`The monitor left out ${counted(leftOut, "more alert")} of this group.`],
    });
  return { causes, ignored: "No alert has changed." };
}

export async function firingAlerts(_source: MessageSource, memory: MemoryReader): Promise<Condition[]> {
  return [...(await memory.list<Episode>())].flatMap(([key, { title, startsAt, endsAt, seenAt = Infinity }]) =>
    key.startsWith(PREFIX) && endsAt === undefined && Date.now() - seenAt < UNHEARD_MS
      ? [{ subject: title, state: "firing", isWell: false, since: startsAt }]
      : [],
  );
}
