import { INVOLVED, namedIn } from "../routing/involved.ts";
import { type Way, withWay } from "../routing/routes.ts";
import { hasAlerts, type Source } from "../sources/source.ts";

/** A route of any kind. Only git's routes have `repositories` and `events`. */
type Route = Source["routes"][number] & { repositories?: string[]; events?: string[] };

/** One way in which a source posts: by a route, or to its own rooms. */
export interface Outlet {
  source: Source;
  route?: Route;
  /** The source's settings, with the route's in their place. */
  way: Way & { rooms: string[] };
}

/** Says why a setting does nothing, or gives nothing if it can have an effect. */
type Rule<Subject> = (subject: Subject) => string | false | undefined;

const isDevice = (source: Source): source is Source<"measurement" | "geo" | "mqtt"> => "backlog" in source;

function takesEverything(route: Route, source: Source): boolean {
  const hasAllEvents = source.kind !== "git" || source.events.every((event) => route.events?.includes(event) ?? true);
  const lists = [...Object.values(route.match ?? {}), route.repositories ?? []];
  return hasAllEvents && lists.flat().every((glob) => /^\*+$/.test(glob));
}

const catchAllOf = (source: Source): number => source.routes.findIndex((route) => takesEverything(route, source));

/** The source's routes, and its own rooms if any cause can get there. */
export function outletsOf(source: Source): Outlet[] {
  const routed = source.routes.map((route) => ({
    source,
    route,
    way: { ...withWay(source, route), rooms: route.rooms },
  }));
  return source.rooms.length > 0 && catchAllOf(source) < 0 ? [{ source, way: source }, ...routed] : routed;
}

function postsEvent({ source, route }: Outlet, ...wanted: string[]): boolean {
  return source.kind === "git" && (route?.events ?? source.events).some((event) => wanted.includes(event));
}

const OF_PULL_REQUESTS = ["pull_request", "comment", "review", "run", "review_request", "assignment", "status"];
const OF_TOPICS = ["issue", ...OF_PULL_REQUESTS];

function raisesAlerts(source: Source): boolean {
  return isDevice(source) ? !!source.alerts?.length || source.expect_every !== undefined : hasAlerts(source);
}

const whyNoAlerts: Rule<Source> = (source) =>
  !raisesAlerts(source) &&
  (isDevice(source) ? 'the source has neither "alerts" nor "expect_every"' : `a ${source.kind} source has no alerts`);

const takesOnlyUrgent = ({ source, route }: Outlet, value: "true" | "false"): boolean =>
  [source.match, route?.match].some((match) => match?.urgent?.every((glob) => glob.toLowerCase() === value));

const whyNothingUrgent: Rule<Outlet> = (outlet) => {
  const { source } = outlet;
  if (takesOnlyUrgent(outlet, "false")) return '"match" leaves out what is urgent';
  if (source.kind === "git")
    return (
      !postsEvent(outlet, "run", "status", "deployment") &&
      'only a failure is urgent, and "events" has no run, no status, no deployment'
    );
  if (isDevice(source)) return !raisesAlerts(source) && 'nothing is urgent without "alerts" or "expect_every"';
  return !raisesAlerts(source) && `nothing that a ${source.kind} source posts is urgent`;
};

const whyAllUrgent: Rule<Outlet> = (outlet) =>
  (outlet.source.kind === "heartbeat" && "a heartbeat posts only alerts, which don't wait") ||
  (takesOnlyUrgent(outlet, "true") && '"match" takes only urgent messages, which don\'t wait');

const whyNobodyRings: Rule<Outlet> = (outlet) => {
  if (outlet.route?.digest) return "the route's digest takes every message, and a digest rings nobody";
  const reason = whyNothingUrgent(outlet);
  if (reason && outlet.way.digest) return `${reason}, and a digest rings nobody`;
  return reason && outlet.way.notify_on !== "all" && `${reason}. To ring for every message, set notify_on: all`;
};

const whyNobodyIsInvolved: Rule<Outlet> = (outlet) => {
  const { source, route, way } = outlet;
  if (source.kind !== "git") return `only events on a forge involve people, and this is a ${source.kind} source`;
  if (route?.digest) return whyNobodyRings(outlet);
  if (!postsEvent(outlet, ...OF_TOPICS)) return 'nothing in "events" involves anyone';
  return !!way.digest && !postsEvent(outlet, "run", "status") && "the digest takes these events, and rings nobody";
};

const namesAnyone = ({ way }: Outlet): boolean => namedIn(way.notify).length > 0;

const whyNotifyIsIdle: Rule<Outlet> = (outlet) => {
  const ofNamed = namesAnyone(outlet) && whyNobodyRings(outlet);
  const ofInvolved = outlet.way.notify?.includes(INVOLVED) && whyNobodyIsInvolved(outlet);
  return rungBy(outlet).length === 0 && !ringsInvolved(outlet) && (ofNamed || ofInvolved);
};

const whyNoFollowUps: Rule<Outlet> = (outlet) => {
  const { source } = outlet;
  if (source.kind === "git")
    return !postsEvent(outlet, ...OF_TOPICS, "deployment", "wiki") && 'nothing in "events" is followed up';
  if (raisesAlerts(source)) return undefined;
  if (isDevice(source)) return source.bundle && "bundled readings follow up on nothing, and the source has no alerts";
  return `a ${source.kind} source has nothing to follow up`;
};

/** The settings that a source or a route may have. Each is judged wherever it counts. */
const WAY_RULES: { [Key in keyof Way]: Rule<Outlet> } = {
  notify: whyNotifyIsIdle,
  notify_on: (outlet) => {
    if (namesAnyone(outlet)) return whyNobodyRings(outlet);
    return outlet.way.notify?.length
      ? "those who are involved are rung whatever it says"
      : 'there is no "notify" that says whom to ring';
  },
  escalate: ({ source }) => whyNoAlerts(source),
  follow_ups: whyNoFollowUps,
  quiet: whyAllUrgent,
  digest: (outlet) => !outlet.route?.digest && whyAllUrgent(outlet),
  bundle: () => undefined,
  template: () => undefined,
};

/** The first reason, if there is a reason for each of the outlets. */
function inAll(outlets: Outlet[], rule: Rule<Outlet>): string | undefined {
  const reasons = outlets.map(rule);
  return reasons.every(Boolean) ? reasons[0] || undefined : undefined;
}

const needsEvent =
  (...events: string[]): Rule<Source> =>
  (source) =>
    inAll(outletsOf(source), (outlet) => !postsEvent(outlet, ...events) && `"events" has no ${events.join(", no ")}`);

function readsTimezone(source: Source): boolean {
  // A message's `at` and a device's reading may name a time without its zone.
  if (isDevice(source) || source.kind === "message" || ("schedule" in source && source.schedule)) return true;
  return outletsOf(source).some(({ way }) => way.quiet?.length || way.digest);
}

const whyNoReadings: Rule<Source> = (source) =>
  isDevice(source) && source.post !== "all" && `no reading is posted with post: ${source.post}`;

/** The settings that only a source has. */
const SOURCE_RULES: Record<string, Rule<Source>> = {
  rooms: (source) => catchAllOf(source) >= 0 && `routes[${catchAllOf(source)}] takes everything`,
  remind_every: whyNoAlerts,
  urgent_first: (source) => inAll(outletsOf(source), whyNothingUrgent),
  timezone: (source) => !readsTimezone(source) && 'the source has no schedule, "quiet" or "digest"',
  locations: (source) => !isDevice(source) && source.kind !== "message" && `a ${source.kind} source posts no places`,
  min_interval: whyNoReadings,
  min_change: whyNoReadings,
  min_distance: whyNoReadings,
  summary: (source) => isDevice(source) && source.history === "off" && '"history" is off',
  runs: needsEvent("run", "status"),
  // The comments, reviews and runs of a pull request are left out with it.
  drafts: needsEvent(...OF_PULL_REQUESTS),
  labels: needsEvent(...OF_TOPICS),
  confidential: needsEvent("issue", "comment", "assignment"),
  tags: needsEvent("push", "deployment"),
  link_numbers: (source) => source.kind === "git" && !source.api && 'the source has no "api"',
  max_commits: needsEvent("push"),
  branch_type: needsEvent("push"),
};

/** These values ask for nothing, so nobody waits for their effect. */
const NEUTRAL: Record<string, unknown> = {
  bundle: false,
  follow_ups: "post",
  notify_on: "urgent",
  urgent_first: false,
  locations: "map",
  timezone: "UTC",
  runs: "all",
  drafts: true,
  confidential: false,
  link_numbers: false,
};

function asksFor(settings: object, key: string): boolean {
  const value = (settings as Record<string, unknown>)[key];
  return value !== undefined && value !== NEUTRAL[key] && !(Array.isArray(value) && value.length === 0);
}

/** Whom an outlet's `notify` can ring, beside those who are involved. */
export const rungBy = (outlet: Outlet): string[] => (whyNobodyRings(outlet) ? [] : namedIn(outlet.way.notify));

export const ringsInvolved = (outlet: Outlet): boolean =>
  !!outlet.way.notify?.includes(INVOLVED) && !whyNobodyIsInvolved(outlet);

/** Whom an outlet's `escalate` can ring. */
export const escalatedBy = ({ source, way }: Outlet): string[] =>
  raisesAlerts(source) ? (way.escalate ?? []).flatMap(({ notify }) => notify) : [];

export const canBeUrgent = (outlet: Outlet): boolean => !whyNothingUrgent(outlet);

type Finding = [setting: string, reason: ReturnType<Rule<never>>];

function ofWays(source: Source, isOwn: (key: string) => boolean): Finding[] {
  const outlets = outletsOf(source);
  return Object.entries(WAY_RULES).flatMap(([key, rule]) => {
    const setsIt = ({ route }: Outlet): boolean => route?.[key as keyof Way] !== undefined;
    const heirs = outlets.filter((outlet) => !setsIt(outlet));
    const reason = heirs.length > 0 ? inAll(heirs, rule) : "every route sets its own";
    const ofRoutes = outlets
      .filter((outlet) => isOwn("routes") && setsIt(outlet) && asksFor(outlet.way, key))
      .map(
        (outlet): Finding => [
          `routes[${(source.routes as Route[]).indexOf(outlet.route as Route)}].${key}`,
          rule(outlet),
        ],
      );
    return [[key, isOwn(key) && asksFor(source, key) && reason], ...ofRoutes];
  });
}

/** `involved` may be of no use in a `notify` whose other names do ring. */
function ofInvolved(source: Source, isOwn: (key: string) => boolean): Finding[] {
  const asking = outletsOf(source).filter(
    ({ route, way }) => way.notify?.includes(INVOLVED) && isOwn(route?.notify ? "routes" : "notify"),
  );
  const isSaidOfNotify = asking.every(whyNotifyIsIdle);
  return [[INVOLVED, !isSaidOfNotify && inAll(asking, whyNobodyIsInvolved)]];
}

/** A source's own `notify` makes the alert a message that rings, and then the rule's users are rung too. */
function ofRules(source: Source): Finding[] {
  if (!isDevice(source) || outletsOf(source).some((outlet) => rungBy(outlet).length > 0)) return [];
  return (source.alerts ?? []).map(({ notify, msgtype }, index) => [
    `alerts[${index}].notify`,
    notify.length > 0 && !msgtype && "the alert stays a notice, which rings nobody. Add msgtype: m.text to the rule",
  ]);
}

/**
 * A sentence for each setting that can have no effect. `isOwn` says whether the source has a setting from itself: a
 * default is meant for many sources, and need not suit each of them.
 */
export function needlessSettings(source: Source, isOwn: (key: string) => boolean): string[] {
  const findings: Finding[] = [
    ...ofWays(source, isOwn),
    ...ofInvolved(source, isOwn),
    ...Object.entries(SOURCE_RULES).map(
      ([key, rule]): Finding => [key, isOwn(key) && asksFor(source, key) && rule(source)],
    ),
    ...(isOwn("alerts") ? ofRules(source) : []),
  ];
  return findings.flatMap(([setting, reason]) => (reason ? `"${setting}" has no effect: ${reason}.` : []));
}
