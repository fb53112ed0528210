import { messageOf, Refusal } from "../basics/refusal.ts";
import { loadConfig } from "../config/load.ts";
import {
  canBeUrgent,
  escalatedBy,
  needlessSettings,
  type Outlet,
  outletsOf,
  ringsInvolved,
  rungBy,
} from "../config/needless-settings.ts";
import type { Config } from "../config/schema.ts";
import { withTheirFiles } from "../config/source-files.ts";
import { SourceRegistry } from "../config/source-registry.ts";
import { loadEffects, roomsOfEffects } from "../effects/load.ts";
import { type ReadingSource, readsDevices } from "../history/select.ts";
import { whySummaryFallsShort } from "../history/summary/check.ts";
import { runsInWords, sayBack, scheduleDetails } from "../input/time/say-back.ts";
import { printable } from "../log.ts";
import { Account } from "../matrix/account.ts";
import { api } from "../matrix/homeserver.ts";
import { hasStatus } from "../matrix/homeserver-error.ts";
import { describeKeys } from "../matrix/inspect.ts";
import { checkRightToNotify, checkRightToPost } from "../matrix/power.ts";
import { checkProfile, settingsIn } from "../matrix/profile.ts";
import { hasLogins } from "../routing/involved.ts";
import { roomsOf } from "../routing/routes.ts";
import { schedulesOf } from "../sources/schedules.ts";
import { kindOf, type Source } from "../sources/source.ts";
import { queueState } from "../store/queue-state.ts";
import { openStore, type Store } from "../store/store.ts";
import { troubleOwner } from "../trouble/owner.ts";
import { type Posters, strandedLanes } from "../trouble/stranded.ts";
import { CONFIG_HELP, CONFIG_OPTION, configPath, parseOptions } from "./command.ts";

export const help = `Usage: causeway check [--config FILE]

Tests the configuration, database, login, rooms, encryption and schedules, and says how to mend what fails.
It warns of settings that can have no effect.
It joins rooms as the server would, posts nothing, and works beside a running server.

${CONFIG_HELP}`;

class Report {
  hasFailed = false;

  /** Undefined if the step fails. `mend` is added to errors that don't bring their own. */
  async step<T>(
    subject: string,
    action: () => Promise<T> | T,
    describe: (result: T) => Promise<string> | string,
    mend = "",
  ): Promise<T | undefined> {
    try {
      const result = await action();
      console.log(printable(`✓ ${subject}: ${await describe(result)}`));
      return result;
    } catch (error) {
      this.hasFailed = true;
      console.log(`✗ ${subject}: ${messageOf(error).split("\n").map(printable).join("\n  ")}${mend && `\n  ${mend}`}`);
      return undefined;
    }
  }
}

/** A warning doesn't make the command fail. */
function warn(subject: string, sentence: string): void {
  console.log(printable(`! ${subject}: ${sentence}`));
}

function rateLimitAdvice(homeserver: string, userId: string): string {
  return `
A stock Synapse lets an account send 10 messages at once, and then one every five seconds.
An administrator of the homeserver can lift that for the bot:

  curl -H "Authorization: Bearer $SYNAPSE_ADMIN_TOKEN" -d '{"messages_per_second": 0, "burst_count": 0}' \\
    '${homeserver}/_synapse/admin/v1/users/${encodeURIComponent(userId)}/override_ratelimit'`;
}

function warnOfLateRings(source: Source): void {
  const { alerts = [] } = source as { alerts?: { notify: string[] }[] };
  const outlets = outletsOf(source).filter(canBeUrgent);
  const ringers = Object.entries({
    notify: outlets.some((outlet) => rungBy(outlet).length > 0 || ringsInvolved(outlet)),
    escalate: outlets.some((outlet) => escalatedBy(outlet).length > 0),
    "a rule's notify": alerts.some(({ notify }) => notify.length > 0),
  }).flatMap(([setting, rings]) => (rings ? setting : []));
  if (ringers.length > 0 && !source.urgent_first)
    warn(
      `Source ${source.name}`,
      `it rings (${ringers.join(", ")}), but an urgent message waits behind any backlog. Set urgent_first: true.`,
    );
}

function roomsRungAsWhole(source: Source): string[] {
  const ringsEveryone = (outlet: Outlet): boolean => [...rungBy(outlet), ...escalatedBy(outlet)].includes("room");
  return outletsOf(source).flatMap((outlet) => (ringsEveryone(outlet) ? outlet.way.rooms : []));
}

const SCHEDULE_SUBJECTS = { schedule: "Schedule", digest: "Digest", summary: "Summary" };

function showNextTimes(source: Source): void {
  for (const { setting, route, spec } of schedulesOf(source)) {
    const subject = `${SCHEDULE_SUBJECTS[setting]} ${source.name}${route === undefined ? "" : `, routes[${route}]`}`;
    const details = scheduleDetails(spec);
    if (details.next_runs.length === 0) warn(subject, sayBack(spec, Date.now()));
    else console.log(`✓ ${subject}: ${runsInWords(details)}, that is: ${details.schedule_words}`);
  }
}

function checkSummary(source: ReadingSource): void {
  const shortfall = whySummaryFallsShort(source);
  if (shortfall) warn(`Source ${source.name}`, shortfall);
}

/** `defaults.api` may name a monitor, so it is no failure if a git source finds no forge there. */
async function checkConnection(report: Report, source: Source, hasDefaultApi: boolean): Promise<void> {
  const checking = kindOf(source).admin.check?.(source);
  if (!checking) return;
  const error: unknown = await checking.catch((thrown: unknown) => thrown);
  if (hasDefaultApi && error instanceof Refusal && error.code === "not_found")
    warn(`Source ${source.name}`, `defaults.api names no forge. If it is a monitor's, give this source "api: off".`);
  else await report.step(`Source ${source.name}`, () => checking, String);
}

async function checkSources(report: Report, sources: SourceRegistry, { people }: Config): Promise<void> {
  for (const { name } of sources.broken())
    await report.step(`Source ${name}`, () => sources.require(name), String, "The console can do both.");
  for (const source of sources.all()) {
    const { expanded } = sources.written(source.name);
    await checkConnection(report, source, "api" in source && expanded.api === undefined);
    showNextTimes(source);
    warnOfLateRings(source);
    if (readsDevices(source)) checkSummary(source);
    if (!hasLogins(people) && outletsOf(source).some(ringsInvolved))
      warn(
        `Source ${source.name}`,
        `"involved" has no effect: "people" lists no login. Add one, such as "@ada:example.org": [ada].`,
      );
    for (const sentence of needlessSettings(source, (key) => expanded[key] !== undefined))
      warn(`Source ${source.name}`, sentence);
  }
}

async function warnOfStrandedLanes(posters: Posters): Promise<void> {
  for (const { source, room, waiting, dead } of await strandedLanes(posters))
    warn(
      `Source ${source}`,
      `it no longer has the room ${room}, for which the queue still holds messages (${waiting} waiting, ${dead} dead). "causeway queue move" sends them to another room.`,
    );
}

function warnIfNobodyCommands({ matrix: { admins, team }, people }: Config): void {
  if (admins.length === 0 && team.every((glob) => glob.startsWith("!")) && Object.keys(people).length === 0)
    warn("Commands", "nobody can give the bot commands. List your own account in matrix.admins.");
}

/** A direct chat is left for the server to open, as opening it would invite its user. */
async function describeUser(account: Account, userId: string): Promise<string> {
  if (await account.rooms.storedId(userId)) return "has a direct chat with the bot";
  const chat = "the first report opens a direct chat";
  try {
    await account.session.request("GET", api`/profile/${userId}`);
    return `exists; ${chat}`;
  } catch (error) {
    if (hasStatus(error, 403)) return `the homeserver doesn't say whether this user exists; ${chat}`;
    throw hasStatus(error, 404) ? new Error("There is no such user.") : error;
  }
}

async function checkMatrix(
  report: Report,
  config: Config,
  store: Store,
  sources: Source[],
  ofEffects: string[],
): Promise<void> {
  const trouble = troubleOwner(config.matrix);
  const ofTrouble = trouble.rooms.filter((room) => !room.startsWith("@"));
  const notified = [...sources.flatMap(roomsRungAsWhole), ...(trouble.notify?.includes("room") ? ofTrouble : [])];
  const account = new Account(config.matrix, store);
  const mend = "Check matrix.homeserver, that it can be reached from here, and the account's login.";
  const identity = await report.step(
    "Login",
    () => account.session.identity(),
    ({ userId, deviceId }) => `${userId} on the device ${deviceId}`,
    mend,
  );
  if (!identity) return;
  for (const [setting, value] of settingsIn(config.matrix))
    await report.step(`matrix.${setting}`, () => checkProfile(account.session, store, setting, value), String);
  let needsKeys = false;
  for (const room of new Set([...sources.flatMap(roomsOf), ...ofEffects, ...ofTrouble])) {
    await report.step(
      `Room ${room}`,
      () => account.rooms.state(room, 0),
      async ({ roomId, encryption }) => {
        needsKeys ||= !!encryption;
        await checkRightToPost(account, roomId, encryption ? "m.room.encrypted" : "m.room.message");
        const notifies = notified.includes(room);
        if (notifies) await checkRightToNotify(account, roomId);
        return `joined, may post${notifies ? " and notify everyone" : ""}, ${encryption ? "encrypted" : "not encrypted"}`;
      },
    );
  }
  for (const user of trouble.rooms.filter((room) => room.startsWith("@")))
    await report.step(`User ${user}`, () => describeUser(account, user), String, "Check matrix.report_to.");
  if (needsKeys) await report.step("Encryption", () => describeKeys(account, store, config.matrix), String);
  console.log(rateLimitAdvice(account.session.homeserver.url, identity.userId));
}

export async function run(args: string[]): Promise<number> {
  const file = configPath(parseOptions(args, CONFIG_OPTION).values.config);
  const report = new Report();
  const config = await report.step(
    "Configuration",
    async () => {
      const loaded = loadConfig(file);
      await withTheirFiles(loaded.sources);
      return loaded;
    },
    () => file,
    'Mend the file, or make one with "causeway init".',
  );
  if (!config) return 1;
  const effects = await report.step(
    "Effects",
    () => loadEffects(config, []),
    (loaded) => loaded.map(({ name }) => name).join(", ") || "none",
  );
  const describeStore = async (opened: Store): Promise<string> => {
    await opened.checkWritable();
    const { waiting, dead } = await queueState(opened);
    return `writable; ${waiting} waiting, ${dead} dead`;
  };
  const store = await report.step(
    "Database",
    () => openStore(config.database),
    describeStore,
    'Check the setting "database", its permissions and its free space.',
  );
  if (!store) return 1;
  try {
    const sources = new SourceRegistry(store, config);
    await sources.load();
    await checkSources(report, sources, config);
    await warnOfStrandedLanes({ store, sources, trouble: troubleOwner(config.matrix) });
    warnIfNobodyCommands(config);
    await checkMatrix(report, config, store, sources.all(), roomsOfEffects(effects ?? []));
  } finally {
    await store.close();
  }
  return report.hasFailed ? 1 : 0;
}
